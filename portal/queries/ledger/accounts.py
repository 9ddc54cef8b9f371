"""One account as a viewer may see it: its entries, its terms, and what a write to it rests on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from django.conf import settings
from django.db.models import Max, QuerySet, Sum
from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from billing.models import Document, Entry, EntryKind
from billing.queries.accounts.state import AccountState, entries_of, why_irreversible
from billing.queries.accounts.terms import Terms
from portal.access import Viewer, visible
from portal.queries.records import record_from
from portal.queries.shown import Editor, Fact, Shown
from settlement.models import Contract, Party
from settlement.vocabulary import NO

if TYPE_CHECKING:
    from billing.queries.accounts.state import RunningEntry


def account_url(area: str, party: str) -> str:
    return reverse("ledger:account", args=[area, party])


def holdings(viewer: Viewer) -> QuerySet[Contract]:
    return Contract.in_force().filter(external=NO, area__in=viewer.areas)


def require_account(viewer: Viewer, area: str, party: str, *, as_clerk: bool = False) -> None:
    """An account begins with its first entry. A clerk can open a holder's before that, for an advance."""
    is_seen = visible(viewer.user, Entry).filter(area=area, party=party).exists()
    is_seen = is_seen or holdings(viewer).filter(area=area, party=party).exists()
    if not is_seen or (as_clerk and area not in viewer.areas):
        raise Http404


class TermsOn(NamedTuple):
    area: str
    sets_off: bool
    interest_percent: Decimal
    most_parts: int  # 0 if instalments are off.
    reminder_days: int


def terms_on(area: str, day: date) -> TermsOn:
    terms = Terms(area)
    parts = terms.most_parts(day)
    percent = Decimal(f"{terms.interest_percent(day).normalize():f}")
    return TermsOn(
        area, bool(terms.set_off_since(day)), percent, parts * (parts > 1), terms.reminder_days(day)
    )


def last_entry_by(area: str, party: str) -> Editor | None:
    """Returns the clerk whose write gave an account its latest entries, if it was a clerk's."""
    entries = Entry.objects.filter(area=area, party=party)
    latest = entries.filter(recorded_at__in=entries.order_by("-pk").values("recorded_at")[:1])
    found = (
        latest.exclude(recorded_by=None).order_by("pk").values_list("recorded_by__username", "recorded_at")
    )
    return Editor(*row) if (row := found.last()) else None


def shown_account(area: str, party: str) -> Shown:
    sums = Entry.objects.filter(area=area, party=party).aggregate(yen=Sum("yen", default=0), last=Max("pk"))
    return Shown(
        gettext("The account of %(party)s") % {"party": party},
        [
            Fact(gettext_noop("Balance (yen)"), int(sums["yen"])),
            Fact(gettext_noop("Entries"), sums["last"], ""),
        ],
        lambda: last_entry_by(area, party),
    )


def shown_interest(state: AccountState) -> Shown:
    fact = Fact(gettext_noop("Accrued interest (yen)"), sorted(state.accrued.values()), state.interest_yen)
    subject = gettext("The account of %(party)s") % {"party": state.party}
    return Shown(subject, [fact], lambda: last_entry_by(state.area, state.party))


def entry_label(kind: str, *, is_reversal: bool = False) -> str:
    label = str(EntryKind(kind).label)
    return gettext("%(entry)s, reversed") % {"entry": label} if is_reversal else label


def shown_entry(entry: Entry) -> Shown:
    reversal: Entry | None = getattr(entry, "reversal", None)

    def reverser() -> Editor | None:
        user = reversal and reversal.recorded_by
        return Editor(user.username, reversal.recorded_at) if reversal and user else None

    subject = gettext("%(entry)s, %(yen)s yen") % {
        "entry": entry_label(entry.kind),
        "yen": f"{entry.amount:,}",
    }
    return Shown(subject, [Fact(gettext_noop("Reversed"), bool(reversal))], reverser)


@dataclass(frozen=True)
class EntryRecord:
    id: int
    kind: str
    label: str
    day: date
    yen: int
    amount: int
    balance_yen: int
    document: Document | None
    against: Document | None
    due_date: date | None
    schedule: list[tuple[date, int]]
    reverses_id: int | None
    is_reversed: bool
    reference: str
    recorded_at: datetime
    # The rest are only for the area's clerks.
    reason: str | None  # Of a reversal. It may name another party.
    recorded_by: str | None
    concession_id: int | None
    offers_reversal: bool  # For money from the bank, its page says where that is done.
    version: str | None


def _label(entry: Entry) -> str:
    if entry.reverses:
        return entry_label(entry.reverses.kind, is_reversal=True)
    if entry.refund_yen == entry.amount > 0:
        return gettext("Credit paid back")
    is_document = entry.document and entry.kind == EntryKind.DOCUMENT
    return entry.document.title if entry.document and is_document else entry_label(entry.kind)


def entry_records(
    viewer: Viewer, area: str, entries: "Iterable[RunningEntry]", today: date
) -> list[EntryRecord]:
    is_clerk, terms, records = area in viewer.areas, Terms(area), []
    for entry in entries:
        is_reversal, is_reversed = bool(entry.reverses_id), hasattr(entry, "reversal")
        is_money = entry.kind in (EntryKind.RECEIPT, EntryKind.PAYOUT)
        record = record_from(
            entry,
            EntryRecord,
            label=_label(entry),
            balance_yen=int(entry.balance_yen),
            schedule=[(date.fromisoformat(day), yen) for day, yen in entry.schedule or ()],
            is_reversed=is_reversed,
            reference="" if is_reversal else entry.reference,
            reason=entry.reference if is_clerk and is_reversal else None,
            recorded_by=entry.recorded_by.username if is_clerk and entry.recorded_by else None,
            concession_id=entry.concession_id if is_clerk else None,
            offers_reversal=is_clerk
            and not is_reversed
            and (is_money or not why_irreversible(entry, terms, today)),
            version=shown_entry(entry).version if is_clerk else None,
        )
        records.append(record)
    return records


def entry_record(viewer: Viewer, entry: Entry, today: date) -> EntryRecord:
    running = (one for one in entries_of(entry.area, entry.party, entry.day).reverse() if one.pk == entry.pk)
    return entry_records(viewer, entry.area, running, today)[0]


def entry_table(viewer: Viewer, area: str, party: str, today: date) -> Iterator[Sequence[Any]]:
    figures = ("id", "day", "kind", "amount", "yen", "balance_yen", "due_date", "reverses_id", "reference")
    headings = (
        "entry",
        "date",
        "kind",
        "amount_yen",
        "yen",
        "balance_yen",
        "due_date",
        "reverses",
        "reference",
    )
    yield (*headings, "document", "against")
    for record in entry_records(viewer, area, entries_of(area, party), today):
        numbers = (one.number if one else "" for one in (record.document, record.against))
        yield (*(getattr(record, name) for name in figures), *numbers)


class Paying(NamedTuple):
    """How a party pays the operator. Either may be blank."""

    bank_account: str
    payer_code: str


def paying_details(party: str) -> Paying:
    code = Party.in_force().filter(party=party).values_list("payer_code", flat=True).first()
    return Paying(settings.OPERATOR["bank_account"], code or "")


def planned_documents(area: str, party: str) -> set[int | None]:
    """Returns the ids of the account's documents that are under an instalment plan."""
    plans = Entry.objects.filter(area=area, party=party, kind=EntryKind.INSTALMENTS, reversal=None)
    return set(plans.values_list("document", flat=True))
