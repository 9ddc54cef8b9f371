"""An area's imbalance in one delivery month, by kind of contract and side, and what became of the money."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Q, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from billing.bookkeeping.book import Book
from billing.models import BilledMonth, Document, Entry, EntryKind, OpenPart, Side
from billing.queries.accounts.books import facts_by_party
from billing.queries.exposure.scope import furthest_runs
from billing.queries.finality import day_ranges
from billing.queries.month_runs import STAGES, contract_days
from billing.queries.outside import outside_bills
from settlement.calc.amounts import Amounts
from settlement.models import Contract
from settlement.queries.bases import Basis
from settlement.queries.charges import charge_lines
from settlement.vocabulary import ContractKind, month_end


class Round(TextChoices):
    FIRST = "first", _("First bills")
    REBILL = "rebill", _("Re-bills")
    UNBILLED = "unbilled", _("Settled, not billed")
    OUTSIDE = "outside", _("Outside bills")


class Sums(NamedTuple):
    """`owed_yen` is `collected_yen` less `paid_out_yen`, plus the last three, which have its sign."""

    documents: int = 0
    kwh: int = 0
    yen: int = 0
    tax: int = 0
    owed_yen: int = 0  # With tax. Positive is owed to the operator.
    collected_yen: int = 0
    paid_out_yen: int = 0
    set_off_yen: int = 0
    written_off_yen: int = 0
    open_yen: int = 0

    @classmethod
    def total(cls, parts: Iterable["Sums"]) -> "Sums":
        return cls(*map(sum, zip(*parts, strict=True)))


class ReportRow(NamedTuple):
    kind: ContractKind
    side: Side
    round: Round
    sums: Sums


class StageDays(NamedTuple):
    stage: str
    dates: str


@dataclass(frozen=True)
class Report:
    area: str
    month: date
    is_billed: bool
    rows: list[ReportRow]  # The documents, or else the published reports.
    outside_rows: list[ReportRow]
    stages: list[StageDays]  # Of an unbilled month.
    unsettled_dates: str  # Its delivered days that no published report covers.

    @property
    def side_totals(self) -> list[tuple[Side, Sums]]:
        return [(side, Sums.total(row.sums for row in self.rows if row.side == side)) for side in Side]

    @property
    def net(self) -> Sums:
        """Shortage less surplus."""
        (_, shortage), (_, surplus) = self.side_totals
        return Sums.total([shortage, surplus._replace(kwh=-surplus.kwh, yen=-surplus.yen, tax=-surplus.tax)])


Part = tuple[str, str, Round, Sums]  # Of a contract and side.


def _without_money(area: str, documents: QuerySet[Document]) -> Counter[tuple[int, str]]:
    """Returns by document and kind of entry what was set off or written off, leaving interest out."""
    kinds, found = (EntryKind.SET_OFF, EntryKind.WRITE_OFF), Counter[tuple[int, str]]()
    standing = Entry.objects.filter(area=area, reversal=None)
    charged = standing.filter(kind=EntryKind.INTEREST, document__in=documents)
    with_interest = dict(charged.values_list("document", "party"))
    entries = standing.filter(Q(document__in=documents) | Q(against__in=documents), kind__in=kinds)
    for kind, yen, *named in entries.values_list("kind", "amount", "document", "against"):
        for document in named:
            if document and document not in with_interest:
                found[document, kind] += yen
    # Only a replay tells how much of such an entry went to interest.
    for _party, facts in facts_by_party(area, set(with_interest.values())):
        for document, debt in Book.of(facts).debts.items():
            for one in debt.settled if document in with_interest else ():
                if one.by.kind in kinds and not one.part.is_interest:
                    found[document, one.by.kind] += one.yen
    return found


def _documents(area: str, month: date) -> Iterator[Part]:
    documents = Document.objects.filter(area=area, month=month)
    without_money, left = _without_money(area, documents), Counter[int]()
    parts = OpenPart.objects.filter(document__in=documents, is_interest=False)
    for document, yen in parts.values_list("document", "yen"):
        left[document] += yen
    columns = ("pk", "contract", "side", "billing__sequence", "outside_bill", "kwh", "yen", "tax", "owed_yen")
    for pk, contract, side, sequence, outside, kwh, yen, tax, owed in documents.values_list(*columns):
        sign = 1 if owed > 0 else -1
        set_off, written_off = (sign * without_money[pk, k] for k in (EntryKind.SET_OFF, EntryKind.WRITE_OFF))
        money = owed - set_off - written_off - left[pk]
        sums = Sums(1, kwh, yen, tax, owed, max(money, 0), max(-money, 0), set_off, written_off, left[pk])
        yield contract, side, Round.REBILL if sequence > 1 or outside else Round.FIRST, sums


def _sides(contract: str, amounts: Amounts, round_: Round) -> Iterator[Part]:
    for side, sign, (kwh, yen, tax) in zip(Side.values, (1, -1), amounts, strict=True):
        if kwh or yen:
            yield contract, side, round_, Sums(0, kwh, yen, tax, sign * (yen + tax))


def _rows(area: str, parts: Iterable[Part]) -> list[ReportRow]:
    """A contract that has since been withdrawn keeps the kind that it last had."""
    versions = Contract.objects.order_by("since").values_list("contract", "kind")
    kinds = dict(versions.filter(contract__in=Contract.objects.filter(area=area).values("contract")))
    grouped = defaultdict(list)
    for contract, side, round_, sums in parts:
        grouped[kinds[contract], side, round_].append(sums)
    keys = ((kind, side, round_) for side in Side for kind in ContractKind for round_ in Round)
    return [ReportRow(*key, Sums.total(grouped[key])) for key in keys if key in grouped]


def month_report(area: str, month: date, today: date) -> Report:
    bills = outside_bills(area, month)
    outside = _rows(area, (p for bill in bills for p in _sides(bill.contract, bill.amounts, Round.OUTSIDE)))
    if BilledMonth.objects.filter(area=area, month=month).exists():
        return Report(area, month, True, _rows(area, _documents(area, month)), outside, [], "")
    runs = furthest_runs(area, month, month_end(month))
    parts = (
        part
        for line in (charge_lines(Basis(area, "", runs).days().defer("prices")) if runs else ())
        if not line.account.member
        for part in _sides(line.account.contract, Amounts(line.shortage, line.surplus), Round.UNBILLED)
    )
    days = {stage: [day for day, run in runs.items() if run.stage == stage] for stage in reversed(STAGES)}
    stages = [StageDays(stage, day_ranges(dates)) for stage, dates in days.items() if dates]
    delivered = contract_days(area, month, min(month_end(month), today - timedelta(days=1)))
    return Report(
        area, month, False, _rows(area, parts), outside, stages, day_ranges(delivered - runs.keys())
    )


def report_table(report: Report) -> Iterator[Sequence[object]]:
    """Only documents have the columns of what became of the money. There is no row of totals."""
    yield ("area", "month", "kind", "side", "round", "stage", *Sums._fields)
    stages = " ".join(one.stage for one in report.stages)
    for kind, side, round_, sums in (*report.rows, *report.outside_rows):
        figures = sums if sums.documents else ("", *sums[1:5], *[""] * 5)
        stage = stages if round_ == Round.UNBILLED else ""
        yield (report.area, f"{report.month:%Y-%m}", kind.value, side.value, round_.value, stage, *figures)


def latest_report_month(area: str, today: date) -> date:
    """Returns the last month that is billed, or else the one before today's."""
    billed = BilledMonth.objects.filter(area=area).order_by("month").values_list("month", flat=True).last()
    return billed or (today.replace(day=1) - timedelta(days=1)).replace(day=1)
