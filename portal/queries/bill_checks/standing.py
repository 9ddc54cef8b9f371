"""The company's own side of a month: what it has calculated, and how far that can be relied on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from django.db.models import TextChoices
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from billing.formats.bill_checks import Line, lines, verdict
from billing.queries.early_prices import early_price_warnings
from billing.queries.finality import day_ranges
from billing.queries.outdated import is_revised
from portal.catalogue import CATALOGUE
from portal.queries.bill_checks.months import BillMonth
from portal.queries.company.doubts import doubted_days, stored_lacks
from portal.queries.company.records import Need
from portal.queries.meters.waiting import waiting_points
from portal.queries.statements.accounts import month_bases
from settlement.calc.amounts import Amounts
from settlement.problems import Problem
from settlement.queries.bases import Basis
from settlement.queries.changes import latest_number
from settlement.queries.statements import standing, summaries
from settlement.vocabulary import StageName

NOT_CALCULATED = gettext_noop("We have no calculation for %(days)s.")
OTHER_STAGE = gettext_noop(
    "Our figures follow the plans as submitted, since 修正報 could not be calculated for the whole month."
)
FILLED = gettext_noop("Some of our readings for %(days)s are missing, and were filled with estimates.")
ESTIMATED = gettext_noop("Some of our readings for %(days)s are not final.")
PRELIMINARY = gettext_noop("Our prices for %(days)s are preliminary.")
DOUBTED = gettext_noop("Some of our inputs for %(days)s are missing, so our figures may be far off.")
SET_ASIDE = gettext_noop("Our figures may leave out the readings of points that we have not registered yet.")
STALE = gettext_noop("Our inputs have changed since this was calculated.")
NOT_DELIVERED = gettext_noop("The month is not over yet.")
NOTHING_LOADED = gettext_noop("No estimate has been made. It needs the month's plans, readings and prices.")


class State(TextChoices):
    NO_BILL = "no_bill", _("No bill yet")
    AGREES = "agrees", _("Agrees with the calculation")
    DIFFERS = "differs", _("Differs from the calculation")
    WAITING = "waiting", _("Cannot be calculated yet")


@dataclass(frozen=True)
class Standing:
    of: BillMonth
    basis: Basis | None  # None if no day is calculated.
    calculated: Amounts | None  # None unless every day is.
    caveats: list[Problem]  # Why our figures are not final. They may go to the TSO.
    lacks: list[Problem]  # What would mend that. They may name supply points, so they stay here.
    doubted: list[date]  # The days that were calculated without an input.

    @property
    def billed(self) -> Amounts | None:
        return self.of.bill.amounts if self.of.bill else None

    @property
    def state(self) -> State:
        if not self.billed:
            return State.NO_BILL
        if not self.calculated:
            return State.WAITING
        return State.AGREES if self.billed == self.calculated else State.DIFFERS

    @property
    def lines(self) -> list[Line]:
        return lines(self.billed, self.calculated)

    @property
    def net(self) -> Line:
        return self.lines[-1]

    @property
    def verdict(self) -> str:
        if self.state == State.DIFFERS and self.doubted:
            return gettext("The bill differs from our calculation, but some of our own inputs are missing.")
        if self.billed and self.calculated:
            return verdict(self.billed, self.calculated)
        return gettext("The totals cannot be compared until every day is calculated.") if self.billed else ""


def _caveats(basis: Basis, days: Sequence[date]) -> Iterator[Problem]:
    if basis.stage != StageName.SHUSEIHO:
        yield Problem.of(OTHER_STAGE)
    calculated = basis.days().filter(date__in=days)
    for message, some in (
        (FILLED, calculated.filter(result__filled__isnull=False)),
        (ESTIMATED, calculated.filter(result__estimated_points__gt=0)),
        (PRELIMINARY, calculated.filter(has_final_prices=False)),
    ):
        if dates := list(some.values_list("date", flat=True)):
            yield Problem.of(message, days=day_ranges(dates))
    yield from early_price_warnings(basis, days)


def _lacks(of: BillMonth, today: date, *, is_whole: bool) -> list[Problem]:
    # Filled readings are among the caveats already.
    lacks = (one.problem for one in stored_lacks(of.area, of.month) if one.stops or one.need != Need.READINGS)
    found = [problem for problem in lacks if problem.params.get("contract", of.contract) == of.contract]
    if of.days[-1] >= today:
        return [Problem.of(NOT_DELIVERED), *found]
    return found or [Problem.of(NOTHING_LOADED)] * (not is_whole)


def standings(months: Iterable[BillMonth], today: date) -> list[Standing]:
    """Takes 修正報, unless another stage has more of the month's days."""
    as_of, bases = latest_number(), cache(month_bases)
    is_stale = cache(lambda run: is_revised(run, as_of, extra=CATALOGUE.extra))

    def of_month(of: BillMonth) -> Standing:
        ranked = standing(bases(of.viewer.user, of.area, of.month).values())
        ranked.sort(key=lambda basis: -len(basis.runs.keys() & set(of.days)))
        found = (
            one for basis in ranked for one in summaries([basis], [of.contract]) if one.account == of.account
        )
        summary, missing, caveats = next(found, None), list(of.days), []
        if summary:
            runs = summary.basis.runs
            missing = [
                d for d in of.days if d not in runs or not summary.first_date <= d <= summary.last_date
            ]
            caveats = list(_caveats(summary.basis, of.days))
            caveats += [Problem.of(STALE)] * any(map(is_stale, {runs[d] for d in of.days if d in runs}))
            if waiting_points(of.viewer.user, area=of.area, first=of.days[0], last=of.days[-1]):
                caveats.append(Problem.of(SET_ASIDE))
        if doubted := doubted_days(of.area, of.contract, of.days[0], of.days[-1]):
            caveats.insert(0, Problem.of(DOUBTED, days=day_ranges(doubted)))
        if missing:
            caveats.insert(0, Problem.of(NOT_CALCULATED, days=day_ranges(missing)))
        calculated = summary.amounts if summary and not missing else None
        basis = summary.basis if summary else None
        return Standing(of, basis, calculated, caveats, _lacks(of, today, is_whole=not missing), doubted)

    return list(map(of_month, months))
