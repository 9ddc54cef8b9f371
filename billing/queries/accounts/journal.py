"""The journal: the accounts' entries as double entries, under the names that an area has chosen."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import BooleanField, Case, ExpressionWrapper, F, Q, QuerySet, Sum, Value, When
from django.db.models.functions import Coalesce, ExtractYear
from django.db.models.lookups import LessThan
from django.utils.translation import gettext_noop

from billing.bookkeeping import journal
from billing.bookkeeping.journal import Source, by_tax_rate, lines_of
from billing.formats.content import line_from_json
from billing.models import Entry, EntryKind, JournalName
from billing.models.documents import document_number
from settlement.formats.reports.statement_csv import percent
from settlement.models import Party

NAME_LENGTH = 60
FIRST_MONTH = 4  # Of a fiscal year.


class BookAccount(NamedTuple):
    label: str  # English, marked with gettext_noop.
    default: str


ACCOUNTS = {
    journal.RECEIVABLE: BookAccount(gettext_noop("Owed by parties"), "売掛金"),
    journal.PAYABLE: BookAccount(gettext_noop("Owed to parties"), "買掛金"),
    journal.BANK: BookAccount(gettext_noop("Money in the bank"), "普通預金"),
    journal.TRADE["shortage"]: BookAccount(gettext_noop("Shortage billed"), "不足インバランス収益"),
    journal.TRADE["surplus"]: BookAccount(gettext_noop("Surplus bought"), "余剰インバランス費用"),
    journal.EARLIER_TRADE["shortage"]: BookAccount(
        gettext_noop("Shortage re-billed for an earlier fiscal year"), "過年度不足インバランス収益"
    ),
    journal.EARLIER_TRADE["surplus"]: BookAccount(
        gettext_noop("Surplus re-billed for an earlier fiscal year"), "過年度余剰インバランス費用"
    ),
    journal.TAX["shortage"]: BookAccount(gettext_noop("Consumption tax on shortage"), "仮受消費税"),
    journal.TAX["surplus"]: BookAccount(gettext_noop("Consumption tax on surplus"), "仮払消費税"),
    journal.INTEREST_INCOME: BookAccount(gettext_noop("Late interest billed to parties"), "受取利息"),
    journal.INTEREST_EXPENSE: BookAccount(gettext_noop("Late interest owed to parties"), "支払利息"),
    journal.BAD_DEBTS: BookAccount(gettext_noop("Bills written off"), "貸倒損失"),
}
COLUMNS = (
    *("date", "party", "document", "debit_account", "credit_account", "yen", "entry", "kind", "reverses"),
    *("area", "party_name", "against", "delivery_month", "fiscal_year", "earlier_fiscal_year", "reference"),
    *("debit_key", "credit_key", "tax_percent"),
)


class NamedLine(NamedTuple):
    debit_key: str
    credit_key: str
    yen: int
    debit_account: str
    credit_account: str
    tax_rate: int | None  # In thousandths of a percent.


class Voucher(NamedTuple):
    """An entry with its lines."""

    id: int
    day: date
    area: str
    party: str
    kind: str  # Of a reversal, that of the entry which it reverses.
    reverses: int | None
    document_id: int | None
    document: str
    against: str
    delivery_month: date | None
    is_earlier_year: bool
    reference: str
    lines: list[NamedLine]

    @property
    def label(self) -> str:
        return str(EntryKind(self.kind).label)

    @property
    def fiscal_year(self) -> int:
        return self.day.year - (self.day.month < FIRST_MONTH)


class Total(NamedTuple):
    area: str
    key: str
    name: str
    debit_yen: int
    credit_yen: int

    @property
    def net_yen(self) -> int:
        return self.debit_yen - self.credit_yen


def names_of(areas: Iterable[str]) -> dict[str, dict[str, str]]:
    names = {area: {key: account.default for key, account in ACCOUNTS.items()} for area in areas}
    for row in JournalName.objects.filter(area__in=names):
        names[row.area][row.account] = row.name
    return names


def _fiscal_year(column: str) -> Any:
    return ExtractYear(column) - Case(When(**{f"{column}__month__lt": FIRST_MONTH}, then=1), default=0)


def booked(entries: QuerySet[Entry]) -> QuerySet[Any]:
    """Leaves out those that make no line, and adds what the lines depend on."""
    is_rebill = Q(kind=EntryKind.DOCUMENT) & ~Q(document__corrects=None, document__outside_bill=None)
    is_earlier = is_rebill & Q(LessThan(_fiscal_year("document__month"), _fiscal_year("day")))
    annotated = entries.annotate(
        booked_as=Coalesce("reverses__kind", "kind"),
        is_reversal=ExpressionWrapper(Q(kind=EntryKind.REVERSAL), BooleanField()),
        side=Coalesce("document__side", Value("")),
        is_earlier_year=Case(When(is_earlier, then=True), default=False),
        refunded=Coalesce("reverses__refund_yen", "refund_yen"),
    )
    return annotated.exclude(booked_as=EntryKind.INSTALMENTS).exclude(amount=0, tax=0).order_by("day", "pk")


_LIKENESS = ("booked_as", "is_reversal", "side", "is_earlier_year")
_SUMS = ("yen", "tax", "amount", "refunded")
_SIGNED = {"yen": F("yen"), "tax": F("tax"), "net": F("yen") - F("tax")}


def voucher_rows(entries: QuerySet[Any]) -> QuerySet[Any, Any]:
    """For entries that are `booked`. Page these rows, and hand them to `vouchers`."""
    about = ("document_id", "document__serial", "against__serial", "document__month", "reference")
    rest = (*_LIKENESS, *_SUMS, "document__content__lines")
    return entries.values_list("pk", "day", "area", "party", "reverses_id", *about, *rest)


def vouchers(rows: Iterable[Sequence[Any]], names: Mapping[str, Mapping[str, str]]) -> Iterator[Voucher]:
    for pk, day, area, party, reverses, document_id, serial, against, month, reference, *rest in rows:
        source, name = Source(*rest[:-1]), names[area]
        parts = by_tax_rate(source, [line_from_json(line) for line in rest[-1] or ()])
        yield Voucher(
            id=pk,
            day=day,
            area=area,
            party=party,
            kind=source.kind,
            reverses=reverses,
            document_id=document_id,
            document=document_number(area, serial) if serial else "",
            against=document_number(area, against) if against else "",
            delivery_month=month,
            is_earlier_year=source.is_earlier_year,
            reference=reference,
            lines=[
                NamedLine(*line, name[line.debit], name[line.credit], rate)
                for rate, part in parts
                for line in lines_of(part, source.yen)
            ],
        )


def totals(entries: QuerySet[Any], names: Mapping[str, Mapping[str, str]]) -> list[Total]:
    """Returns each account's debits and credits, for entries that are `booked`."""
    signs = {
        f"{name}_down": Case(When(LessThan(sum_, 0), then=1), default=0) for name, sum_ in _SIGNED.items()
    }
    groups = entries.order_by().annotate(**signs).values_list("area", *signs, *_LIKENESS)
    debits: Counter[tuple[str, str]] = Counter()
    credits_: Counter[tuple[str, str]] = Counter()
    for area, *row in groups.annotate(**{f"all_{name}": Sum(name) for name in _SUMS}):
        kind, is_reversal, side, is_earlier, *sums = row[len(signs) :]
        for line in lines_of(Source(kind, is_reversal, side, is_earlier, *map(int, sums))):
            debits[area, line.debit] += line.yen
            credits_[area, line.credit] += line.yen
    return [
        Total(area, key, name, debits[area, key], credits_[area, key])
        for area in sorted(names)
        for key, name in names[area].items()
        if debits[area, key] or credits_[area, key]
    ]


def journal_table(entries: QuerySet[Any], areas: Iterable[str]) -> Iterator[Sequence[object]]:
    """One row for each line, for entries that are `booked`."""
    parties = dict(Party.objects.order_by("since").values_list("party", "name"))
    yield COLUMNS
    for one in vouchers(voucher_rows(entries).iterator(2000), names_of(areas)):
        month = f"{one.delivery_month:%Y-%m}" if one.delivery_month else ""
        about = (
            one.id,
            one.kind,
            one.reverses or "",
            one.area,
            parties.get(one.party, ""),
            one.against,
            month,
        )
        year = (one.fiscal_year, "yes" if one.is_earlier_year else "no")
        for line in one.lines:
            booking = (line.debit_account, line.credit_account, line.yen)
            keys = (line.debit_key, line.credit_key)
            rate = "" if line.tax_rate is None else percent(line.tax_rate)
            yield (one.day, one.party, one.document, *booking, *about, *year, one.reference, *keys, rate)
