"""Each version of what a contract has agreed with a retailer, and what the retailer said to it.

Versions are read from the master data's own history, so none is missed, whichever way it came.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple, TypeVar

from negawatt.models import Agreement, AgreementAnswer, Terms
from negawatt.models.adjustments import Verdict
from negawatt.vocabulary import Basis, Scheme, Standing
from settlement.models import MasterRow
from settlement.queries.master import in_effect

Row = TypeVar("Row", bound=MasterRow)
DAY = timedelta(days=1)


class Price(NamedTuple):
    """What the retailer gets on a day. Under a fixed quantity that is nothing, and there is no basis."""

    basis: Basis | None = None
    yen_per_kwh: Decimal | None = None
    wheeling_yen_per_kwh: Decimal | None = None
    intermediary: str = ""


class Period(NamedTuple):
    first: date
    last: date
    price: Price

    @property
    def valid_to(self) -> date | None:
        return None if self.last == date.max else self.last


class Revision(NamedTuple):
    """Days on which a version differs from the one before. None is no agreement."""

    first: date
    last: date
    old: Price | None
    new: Price | None

    @property
    def valid_to(self) -> date | None:
        return None if self.last == date.max else self.last


def standing_of(answers: Sequence[Verdict]) -> Standing:
    """Takes one side's answers, oldest first."""
    if not answers:
        return Standing.UNCONFIRMED
    return Standing.CONFIRMED if answers[-1].is_confirmed else Standing.OBJECTED


def _price_on(periods: Sequence[Period], day: date) -> Price | None:
    return next((period.price for period in periods if period.first <= day <= period.last), None)


def stretches(starts: Collection[date]) -> Iterator[tuple[date, date]]:
    ordered = sorted(starts)
    yield from ((first, after - DAY) for first, after in pairwise(ordered))
    yield from ((first, date.max) for first in ordered[-1:])


def _edges(first: date, last: date) -> list[date]:
    return [first] if last == date.max else [first, last + DAY]


class Version(NamedTuple):
    number: int  # Counted from 1.
    change_number: int
    periods: list[Period]  # None are left of an agreement that was withdrawn.
    former: list[Period]
    answers: list[AgreementAnswer]  # Oldest first.

    @property
    def standing(self) -> Standing:
        return standing_of(self.answers)

    @property
    def revisions(self) -> list[Revision]:
        starts = {day for first, last, _ in (*self.former, *self.periods) for day in _edges(first, last)}
        compared = (
            Revision(first, last, _price_on(self.former, first), _price_on(self.periods, first))
            for first, last in stretches(starts)
        )
        return [stretch for stretch in compared if stretch.old != stretch.new]


@dataclass(frozen=True)
class AgreementHistory:
    contract: str
    retailer: str
    versions: list[Version]  # Oldest first.

    @property
    def latest(self) -> Version:
        return self.versions[-1]

    def standing_on(self, day: date, as_of: int | None = None) -> Standing:
        """Says how a day's price stands. It stays confirmed through a change that leaves that day alone."""
        in_force = [version for version in self.versions if as_of is None or version.change_number <= as_of]
        price = _price_on(in_force[-1].periods, day) if in_force else None
        answered = [version for version in self.versions if version.answers]
        confirmed = [version for version in answered if version.standing == Standing.CONFIRMED]
        for version in (*confirmed[-1:], *answered[-1:], *(v for v in in_force[-1:] if v.answers)):
            if _price_on(version.periods, day) == price:
                return version.standing
        return Standing.UNCONFIRMED

    def standings_between(self, first: date, last: date) -> set[Standing]:
        periods = (period for version in self.versions for period in version.periods)
        turns = {day for period in periods for day in _edges(period.first, period.last)}
        return {self.standing_on(day) for day in {first, *turns} if first <= day <= last}


def _price(agreement: Agreement, terms: Terms | None) -> Price:
    if terms and terms.scheme == Scheme.FIXED_QUANTITY:
        return Price()
    yen = None if agreement.basis == Basis.MARKET else agreement.yen_per_kwh
    return Price(Basis(agreement.basis), yen, agreement.wheeling_yen_per_kwh, intermediary_of(terms))


def intermediary_of(terms: Terms | None) -> str:
    return terms.third_party if terms and terms.scheme == Scheme.INTERMEDIARY else ""


def _periods(agreements: Sequence[Agreement], terms: Sequence[Terms]) -> list[Period]:
    starts = {day for row in agreements for day in _edges(row.valid_from, row.last_date)}
    periods: list[Period] = []
    for first, last in stretches(starts | {row.first_date for row in terms}):
        if agreement := next((row for row in agreements if row.covers(first)), None):
            price = _price(agreement, in_effect(terms, first))
            goes_on = periods and periods[-1].price == price and periods[-1].last + DAY == first
            periods.append(Period(periods.pop().first if goes_on else first, last, price))
    return periods


def _as_of(rows: Sequence[Row], number: int) -> list[Row]:
    return [row for row in rows if row.since <= number and (row.until is None or number < row.until)]


def agreement_histories(contracts: Collection[str]) -> dict[tuple[str, str], AgreementHistory]:
    """Returns them by contract and retailer, in three queries."""
    agreements, terms, answers = defaultdict(list), defaultdict(list), defaultdict(list)
    for agreement in Agreement.objects.filter(contract__in=contracts):
        agreements[agreement.contract, agreement.retailer].append(agreement)
    for row in Terms.objects.filter(contract__in=contracts):
        terms[row.contract].append(row)
    for answer in (
        AgreementAnswer.objects.filter(contract__in=contracts).select_related("user").order_by("pk")
    ):
        answers[answer.contract, answer.retailer, answer.change_number].append(answer)
    histories = {}
    for (contract, retailer), rows in agreements.items():
        versions: list[Version] = []
        numbers = {number for one in (*rows, *terms[contract]) for number in (one.since, one.until) if number}
        for number in sorted(numbers):
            former = versions[-1].periods if versions else []
            if (periods := _periods(_as_of(rows, number), _as_of(terms[contract], number))) != former:
                said = answers[contract, retailer, number]
                versions.append(Version(len(versions) + 1, number, periods, former, said))
        if versions:
            histories[contract, retailer] = AgreementHistory(contract, retailer, versions)
    return histories
