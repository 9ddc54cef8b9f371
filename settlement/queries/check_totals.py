"""Checks the totals in a file of expected figures against a statement."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from settlement.calc.amounts import Amounts, BasisLine
from settlement.calc.money import SEN_PER_YEN, SIDES
from settlement.calc.price_bases import PriceBasis
from settlement.formats.reading.expected_layouts import UNIT
from settlement.formats.reading.expected_totals import ROW_LEFT_OUT, ExpectedTotal, Scope
from settlement.formats.reading.expected_words import FIGURES, PRICES
from settlement.formats.reports.statements import Period, Statement, StatementDay
from settlement.formats.statement_headings import (
    UNPRICED,
    amount_headings,
    figure_headings,
    price_headings,
    summary_labels,
    unpriced_headings,
)
from settlement.problems import Place, Problems
from settlement.queries.diagnosis import table_of


class TotalDifference(NamedTuple):
    scope: Scope
    first_date: date
    last_date: date
    party: str  # Of a member's share.
    group: str
    item: str
    expected: int  # In thousandths.
    settled: int
    price_basis: str = ""

    @property
    def figures(self) -> list[Decimal]:
        return [Decimal(f) / UNIT for f in (self.expected, self.settled, self.settled - self.expected)]


def item_names() -> dict[str, str]:
    """Returns the heading of every figure that can be checked, in a slot or in a total."""
    names = dict(zip((*FIGURES, *PRICES), (*figure_headings(), *price_headings()), strict=True))
    names |= dict(zip(UNPRICED, unpriced_headings(), strict=True))
    names |= {"imbalance_kwh": _("Imbalance (kWh)"), "tax_percent": _("Tax rate (percent)")}
    lines = summary_labels("")
    for side, label, tax in zip(SIDES, (_("Shortage"), _("Surplus")), amount_headings()[2::3], strict=True):
        names |= {
            f"{side}_{line}": f"{label}: {lines[line]}"
            for line in ("rounding_yen", "total_yen", "with_tax_yen")
        }
        names[f"{side}_tax"] = tax
    return names


def is_of_statement(
    statement: Statement, place: Place, contract: str, day: date | None, group: str, problems: Problems
) -> bool:
    """Returns whether a row's contract, day and group are the statement's, and reports it otherwise."""
    figures = statement.days_by_date.get(day) if day else None
    if contract not in ("", statement.contract):
        message = gettext_noop("This statement is for the contract %(contract)s.")
        problems.add(message, place, "contract", contract, contract=statement.contract)
    elif day and figures is None:
        problems.add(gettext_noop("The statement has no figures for this day."), place, "date", day)
    elif figures and group and all(one.group != group for one in figures.groups):
        problems.add(gettext_noop("The contract has no such group on this day."), place, "group", group)
    else:
        return True
    return False


def _sums(days: Iterable[StatementDay], group: str = "") -> dict[str, int]:
    sums: Counter[str] = Counter()
    for day in days:
        sums.update({item: sum(slots) for item, slots in table_of(day, group).items() if item not in PRICES})
    return dict(sums)


def _of_amounts(amounts: Amounts) -> dict[str, int]:
    return {
        f"{side}_{line}": figure * UNIT
        for side, (kwh, yen, tax) in zip(SIDES, amounts, strict=True)
        for line, figure in {"kwh": kwh, "total_yen": yen, "tax": tax, "with_tax_yen": yen + tax}.items()
    }


def _of_period(statement: Statement, period: Period) -> dict[str, int]:
    rounding = zip(SIDES, (period.shortage_rounding_sen, period.surplus_rounding_sen), strict=True)
    return {
        **_sums(day for day in statement.days if day.tax_rate == period.tax_rate),
        **_of_amounts(period.amounts),
        **{f"{side}_rounding_yen": sen * UNIT // SEN_PER_YEN for side, sen in rounding},
        "tax_percent": period.tax_rate,
    }


class _Settled(NamedTuple):
    first_date: date
    last_date: date
    figures: dict[str, int]


class TotalsCheck:
    """Compares totals. Those that cannot be the statement's are reported to `problems`."""

    def __init__(self, statement: Statement, totals: Sequence[ExpectedTotal], problems: Problems) -> None:
        self._statement, self._problems = statement, problems
        self._periods = [
            _Settled(p.first_date, p.last_date, _of_period(statement, p)) for p in statement.periods
        ]
        compared: dict[TotalDifference, None] = {}
        for total in totals:
            if settled := self._settled(total):
                party = total.party if total.scope is Scope.SHARE else ""
                if total.figures.keys() - settled.figures.keys():
                    problems.note(ROW_LEFT_OUT, total.place)
                compared |= dict.fromkeys(
                    TotalDifference(
                        total.scope, *settled[:2], party, total.group, item, figure, ours, total.price_basis
                    )
                    for item, figure in total.figures.items()
                    if (ours := settled.figures.get(item)) is not None
                )
        self.count = len(compared)
        self.differences = [one for one in compared if one.expected != one.settled]

    def _of_basis(self, total: ExpectedTotal) -> _Settled | None:
        """Returns a price basis's line at the row's tax rate, or else over the whole statement."""
        if not total.price_basis:
            self._problems.add(gettext_noop("The cell is empty."), total.place, "price_basis")
            return None
        every = self._statement.periods
        periods = [one for one in every if one.tax_rate == total.figures.get("tax_percent")] or every
        lines = (line for p in periods for line in p.lines or [BasisLine(PriceBasis.IMBALANCE, p.amounts)])
        amounts = Amounts.total(line.amounts for line in lines if line.basis.code == total.price_basis)
        figures = _of_amounts(amounts) | {"tax_percent": periods[0].tax_rate}
        return _Settled(periods[0].first_date, periods[-1].last_date, figures)

    def _settled(self, total: ExpectedTotal) -> _Settled | None:
        statement, problems = self._statement, self._problems
        span = statement.first_date, statement.last_date
        if total.scope is Scope.STATEMENT:
            whose = total.contract, total.holder, total.party, total.day and total.day.replace(day=1)
            if whose == (statement.contract, statement.holder, statement.party, span[0].replace(day=1)):
                return _Settled(*span, _of_amounts(statement.amounts))
            problems.note(gettext_noop("This is another statement, and was left out."), total.place)
            return None
        if not is_of_statement(statement, total.place, total.contract, total.day, total.group, problems):
            return None
        if total.day:
            return _Settled(total.day, total.day, _sums([statement.days_by_date[total.day]], total.group))
        if total.scope is Scope.BASIS:
            return self._of_basis(total)
        if total.scope is Scope.PERIOD:
            rate = total.figures.get("tax_percent")
            placed = self._periods[min(total.position, len(self._periods) - 1)]
            return next((one for one in self._periods if one.figures["tax_percent"] == rate), placed)
        # A spreadsheet drops the leading zeros of a code.
        shares = {share.party.lstrip("0"): share for share in statement.shares}
        shares |= {share.party: share for share in statement.shares}
        if share := shares.get(total.party):
            return _Settled(*span, _of_amounts(share.amounts))
        problems.add(
            gettext_noop("The statement has no share of this party."), total.place, "party", total.party
        )
        return None
