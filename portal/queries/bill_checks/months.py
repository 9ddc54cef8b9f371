"""The company's contracts and months, each with the TSO's bill if it has been entered."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.http import Http404
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext, gettext_noop

from billing.formats.layouts import month_cell
from billing.models import OutsideBill
from billing.queries.calendar import add_months
from portal.access import Viewer, visible
from portal.models import BilledSlots
from portal.queries.master.versions import STATE, editor_of, shown_version
from portal.queries.shown import Editor, Fact, Shown
from portal.queries.statements.months import published_months
from settlement.models import Contract
from settlement.queries.charges import Account
from settlement.queries.master import spans
from settlement.vocabulary import NO, days_between, month_end


@dataclass(frozen=True)
class BillMonth:
    """What one bill covers: a month of a contract, or the part of it for which one party is the holder."""

    viewer: Viewer
    contract: str
    area: str
    kind: str
    holder: str
    month: date
    days: Sequence[date]
    is_shared: bool  # With another holder.
    bill: OutsideBill | None

    @property
    def account(self) -> Account:
        return Account(self.contract, self.holder)

    @property
    def query(self) -> str:
        return f"?{urlencode({'holder': self.holder})}" if self.is_shared else ""

    @property
    def url(self) -> str:
        return reverse("bill-checks:month", args=[self.month, self.contract]) + self.query

    @property
    def file_stem(self) -> str:
        return f"bill_check_{month_cell(self.month)}_{self.contract}"

    @property
    def _subject(self) -> str:
        about = {"contract": self.contract, "month": month_cell(self.month)}
        return gettext("The bill of %(contract)s for %(month)s") % about

    @cached_property
    def _versions(self) -> list[OutsideBill]:
        """Returns every version that the bill has had, newest first."""
        bills = OutsideBill.objects.filter(contract=self.contract, month=month_cell(self.month))
        return list(bills.filter(party__in=("", self.holder)).order_by("-since"))

    @property
    def shown_bill(self) -> Shown:
        if self.bill:
            shown = shown_version(self.bill)
            return Shown(self._subject, shown.facts, shown.last_editor)
        state = Fact(STATE, "none", gettext("No bill yet"))
        return Shown(self._subject, [state], lambda: editor_of(next((b.until for b in self._versions), None)))

    @cached_property
    def last_slots(self) -> BilledSlots | None:
        """Returns the last loading or removal of slots since the bill was last entered afresh."""
        if not self.bill:
            return None
        unbroken = [self.bill]
        for version in self._versions:
            if version.until == unbroken[-1].since:
                unbroken.append(version)
        return visible(self.viewer.user, BilledSlots).filter(bill__in=unbroken).order_by("pk").last()

    @property
    def slots(self) -> BilledSlots | None:
        return self.last_slots if self.last_slots and self.last_slots.block is not None else None

    @property
    def shown_slots(self) -> Shown:
        """They are replaced whatever the bill's totals are, as long as there is a bill."""
        last, slots = self.last_slots, self.slots
        facts = [
            Fact(gettext_noop("The bill is entered"), bool(self.bill)),
            Fact(gettext_noop("The bill's slots"), slots and slots.pk, slots.file_name if slots else "–"),
        ]
        editor = Editor(last.sender, last.received_at) if last else None
        return Shown(self._subject, facts, lambda: editor or self.shown_bill.last_editor())

    @property
    def shown_whole(self) -> Shown:
        """A withdrawal takes the slots too."""
        bill, slots = self.shown_bill, self.shown_slots

        def last_editor() -> Editor | None:
            editors = filter(None, (bill.last_editor(), slots.last_editor()))
            return max(editors, key=lambda editor: editor.at, default=None)

        return Shown(self._subject, [*bill.facts, slots.facts[-1]], last_editor)


def _of_contract(
    viewer: Viewer, rows: Sequence[Contract], month: date, bills: Sequence[OutsideBill]
) -> Iterator[BillMonth]:
    held: dict[str, list[date]] = defaultdict(list)
    for row, first, last in spans(rows):
        if days := days_between(
            max(first, row.valid_from, month), min(last, row.last_date, month_end(month))
        ):
            held[row.party] += days
    row = rows[0]
    for holder, days in held.items():
        bill = next((bill for bill in bills if bill.party in ("", holder)), None)
        yield BillMonth(viewer, row.contract, row.area, row.kind, holder, month, days, len(held) > 1, bill)


def bill_months(
    viewer: Viewer, today: date, *, month: date | None = None, contract: str = ""
) -> list[BillMonth]:
    """Returns them newest first. Without `month`: last month, and each with a bill or with past estimates."""
    rows = Contract.in_force().filter(area__in=viewer.areas, external=NO).order_by("contract")
    contracts, bills = defaultdict(list), defaultdict(list)
    for row in rows.filter(contract=contract) if contract else rows:
        contracts[row.contract].append(row)
    for bill in visible(viewer.user, OutsideBill).filter(until=None, contract__in=contracts):
        bills[bill.contract, bill.valid_from].append(bill)
    last_month = add_months(today, -1)
    months = (
        {month}
        if month
        else {last_month, *(one for one in published_months(viewer.user) if one < last_month)}
    )
    return [
        one
        for first in sorted(months | {first for _, first in bills if not month}, reverse=True)
        for code, versions in contracts.items()
        if first in months or bills.get((code, first))
        for one in _of_contract(viewer, versions, first, bills.get((code, first), ()))
    ]


def get_bill_month(viewer: Viewer, month: date, contract: str, holder: str = "") -> BillMonth:
    """A blank `holder` is the month's first. Raises Http404."""
    for one in bill_months(viewer, month, month=month, contract=contract):
        if holder in ("", one.holder):
            return one
    raise Http404
