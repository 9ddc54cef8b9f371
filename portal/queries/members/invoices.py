"""Members' invoices, and the months that a holder may issue them for."""

from datetime import date

from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext_noop

from billing.models import MemberInvoice
from billing.queries.member_invoices import MemberMonth
from portal.access import Viewer, visible
from portal.models import User
from portal.queries.company.doubts import contract_doubts
from portal.queries.members.groups import memberships
from portal.queries.shown import Editor, Fact, Shown
from portal.queries.statements.accounts import published_runs
from settlement.queries.changes import latest_number
from settlement.queries.partial_master import PartialMaster
from settlement.queries.statements import months_between
from settlement.vocabulary import month_end


def invoice_list(user: User, **filters: object) -> QuerySet[MemberInvoice]:
    return (
        visible(user, MemberInvoice)
        .filter(**filters)
        .order_by("-month", "-pk")
        .prefetch_related("replacements")
    )


def read_month(contract: str, holder: str, month: date) -> MemberMonth:
    master = PartialMaster(latest_number(), [contract])
    lacks = [lack.problem for lack in contract_doubts(master.contract_area(contract), contract, month)]
    return MemberMonth(master, contract, holder, month, lacks)


def has_statement(invoice: MemberInvoice) -> bool:
    """It has none once the member's supply points are taken out of that month."""
    return bool(read_month(invoice.contract, invoice.holder, invoice.month).sharing(invoice.member))


def holders_months(viewer: Viewer) -> list[tuple[date, str, str]]:
    """Returns month, contract and holder wherever the viewer's party has members' figures or invoices."""
    own = MemberInvoice.objects.filter(holder__in=viewer.staff_of)
    months = set(own.values_list("month", "contract", "holder").distinct())
    held = [one for one in memberships(viewer) if one.holder in viewer.staff_of]
    runs = published_runs(viewer.user).filter(area__in={one.area for one in held})
    periods = runs.values_list("area", "first_date", "last_date").distinct()
    published = {(area, month) for area, *period in periods for month in months_between(*period)}
    months.update(
        (month, one.contract, one.holder)
        for one in held
        for area, month in published
        if area == one.area and one.first_date <= month_end(month) and month <= one.last_date
    )
    return sorted(months, key=lambda row: (-row[0].toordinal(), row))


def get_month(viewer: Viewer, contract: str, month: date, holder: str = "") -> MemberMonth:
    """Returns a month to the staff of a holder that had members in it, or has issued invoices for it."""
    holders = {
        one.holder
        for one in memberships(viewer)
        if one.contract == contract and one.first_date <= month_end(month) and month <= one.last_date
    }
    holders.update(
        MemberInvoice.objects.filter(contract=contract, month=month).values_list("holder", flat=True)
    )
    if own := sorted(code for code in holders & viewer.staff_of if holder in ("", code)):
        return read_month(contract, own[0], month)
    raise Http404


def last_bank_account(holder: str) -> str:
    last = MemberInvoice.objects.filter(holder=holder).order_by("serial").last()
    return last.printed.operator.bank_account if last else ""


def shown_month(month: MemberMonth) -> Shown:
    def last_editor() -> Editor | None:
        last = month.issued[-1] if month.issued else None
        return Editor(last.issued_by.username, last.issued_at) if last and last.issued_by else None

    due = [(one.member, one.company, one.side, one.lines) for one in month.due]
    facts = [
        Fact(gettext_noop("Invoices issued"), len(month.issued)),
        Fact(gettext_noop("Still to issue, with tax (yen)"), due, f"{sum(d.owed_yen for d in month.due):,}"),
        Fact(gettext_noop("Issued by"), month.company(month.holder), ""),
    ]
    return Shown(str(month), facts, last_editor)
