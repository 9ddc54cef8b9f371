"""The scorecards that a viewer may see, each with as much of its area's medians as gives nobody away."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import django_filters
from django.conf import settings
from django.db.models import F, Q, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer, visible
from portal.models import Scorecard, ScoredMonth
from portal.queries.company.doubts import stored_lacks
from portal.queries.filters import AreaFilter, ChoiceFilter, CodeFilter, FilterSet, MonthFilter, SortFilter
from portal.queries.names import party_names
from portal.queries.scorecards.measures import Shares
from portal.queries.scorecards.months import stale_areas
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Party
from settlement.vocabulary import ContractKind, month_end

FEWEST_OTHERS = 4  # A participant gets a median only if so many other parties are in it.
COUNTS = (
    *("days", "volume_kwh", "shortage_kwh", "surplus_kwh", "fit_kwh"),
    *("mismatches", "mismatch_days", "timed_days", "late_days", "unplanned_days"),
)
SORTS = ("contract", "volume_kwh", "imbalance_permille", "lean_permille", "mismatch_days")


class Comparison(TextChoices):
    SHOWN = "shown"
    TOO_FEW = "too_few"
    NO_AREA = "no_area"


@dataclass(frozen=True)
class Card:
    row: Scorecard
    name: str
    median: Shares
    comparison: Comparison
    is_doubted: bool  # A participant's estimate that lacks an input.

    @property
    def is_partial(self) -> bool:
        return self.row.days < month_end(self.row.month).day


class CardSortFilter(SortFilter):
    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        """The latest month comes first, and within it a card without the figure last."""
        value = value or self.extra["initial"]
        column = F(value.removeprefix("-"))
        order = column.desc(nulls_last=True) if value.startswith("-") else column.asc(nulls_last=True)
        return qs.order_by("-month", order, "contract", "first_date")


class ScorecardFilters(FilterSet):
    month = MonthFilter(label=_("Delivery month"))
    area = AreaFilter()
    kind = ChoiceFilter(label=_("Kind"), choices=ContractKind.choices)
    contract = CodeFilter(label=_("Contract"))
    party = CodeFilter(label=_("Party code"))
    search = django_filters.CharFilter(
        label=_("Contract or company"),
        method="matching",
        max_length=TEXT_LENGTH,
        help_text="Part of a contract's code, or of its holder's code or name.",
    )
    sort = CardSortFilter(*SORTS, "late_days", "unplanned_days", initial="-imbalance_permille")

    class Meta:
        model = Scorecard
        fields: tuple[str, ...] = ()

    def matching(self, rows: QuerySet[Scorecard], name: str, text: str) -> QuerySet[Scorecard]:
        named = Party.in_force().filter(name__icontains=text).values("party")
        return rows.filter(Q(contract__icontains=text) | Q(party__icontains=text) | Q(party__in=named))


def scored_months(viewer: Viewer) -> list[date]:
    """The latest first."""
    rows = visible(viewer.user, Scorecard).order_by("-month")
    return list(rows.values_list("month", flat=True).distinct())


def is_current(viewer: Viewer) -> bool:
    return not stale_areas({*viewer.areas, *(holding.contract.area for holding in viewer.holdings)})


class _Medians:
    def __init__(self, viewer: Viewer, rows: Sequence[Scorecard]) -> None:
        months, self._areas = {row.month for row in rows}, viewer.areas
        stored = ScoredMonth.objects.filter(area__in={row.area for row in rows}, month__in=months)
        self._stored = {(one.area, one.month): one.medians for one in stored}
        own = Scorecard.objects.filter(party__in=viewer.parties, month__in=months)
        self._own = Counter(one[:3] for one in own.values_list("area", "month", "kind", "party").distinct())

    def of(self, row: Scorecard) -> Shares:
        """The viewer knows the figures of all its own parties, so none of them is another."""
        fewest = 0 if row.area in self._areas else FEWEST_OTHERS + self._own[row.area, row.month, row.kind]
        stored = self._stored.get((row.area, row.month), {}).get(row.kind, {})
        return Shares(
            **{measure: median for measure, (median, parties) in stored.items() if parties >= fewest}
        )


def cards_of(viewer: Viewer, scorecards: Iterable[Scorecard]) -> list[Card]:
    rows = list(scorecards)
    names = party_names(row.party for row in rows)
    if settings.IS_PARTICIPANT:
        return _own_books(rows, names)
    medians, cards = _Medians(viewer, rows), []
    for row in rows:
        median = medians.of(row)
        comparison = Comparison.TOO_FEW if median == Shares() else Comparison.SHOWN
        cards.append(Card(row, names.get(row.party, ""), median, comparison, is_doubted=False))
    return cards


def _own_books(rows: Sequence[Scorecard], names: dict[str, str]) -> list[Card]:
    """A participant's portal knows neither the area's other contracts, nor when OCCTO received a plan."""
    lacks, cards = cache(stored_lacks), []
    for row in rows:
        row.timed_days, row.late_days, row.late_permille = 0, None, None
        doubted = (
            day for one in lacks(row.area, row.month) if one.contract == row.contract for day in one.doubted
        )
        is_doubted = any(row.first_date <= day <= row.last_date for day in doubted)
        cards.append(Card(row, names.get(row.party, ""), Shares(), Comparison.NO_AREA, is_doubted))
    return cards


def card_table(cards: Iterable[Card]) -> Iterator[Sequence[object]]:
    """Yields the rows of the CSV. A figure that does not exist is an empty cell."""
    columns = ("area", "contract", "party", "kind", "stage", "first_date", "last_date", *COUNTS)
    percents = [name.replace("permille", "percent") for name in Shares._fields]
    yield ("month", "name", *columns, *percents, *(f"median_{name}" for name in percents))
    for card in cards:
        shares = (*(getattr(card.row, name) for name in Shares._fields), *card.median)
        yield (
            f"{card.row.month:%Y-%m}",
            card.name,
            *("" if (cell := getattr(card.row, name)) is None else cell for name in columns),
            *("" if share is None else share / 10 for share in shares),
        )
