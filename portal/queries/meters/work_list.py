"""The work list of unknown points: its filters, a selection from it, and files to fill in."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import django_filters
from django.db.models import QuerySet, TextChoices
from django.urls import reverse
from django.utils.translation import gettext, gettext_noop, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer, visible
from portal.queries import filters
from portal.queries.files.downloads import FileOptions, NamedFile, input_file
from portal.queries.shown import Fact, Shown, last_action_at
from settlement.calc.losses import kwh_text
from settlement.formats.layouts import PLANTS, SUPPLY_POINTS
from settlement.formats.reports.exports import Values
from settlement.models import Contract, Group, UnknownPoint
from settlement.queries.changes import latest_number
from settlement.queries.master import FEW, Master
from settlement.vocabulary import NO, ContractKind

LAYOUTS = {layout.name: layout for layout in (SUPPLY_POINTS, PLANTS)}


class State(TextChoices):
    WAITING = "waiting", pgettext_lazy("unknown point", "To be added")
    DISMISSED = "dismissed", pgettext_lazy("unknown point", "Not ours")


class UnknownPointFilterSet(filters.FilterSet):
    state = filters.ChoiceFilter(
        label=_("State"), choices=State.choices, initial=State.WAITING.value, method="by_state"
    )
    area = filters.AreaFilter(field_name="areas", lookup_expr="contains", help_text="One that it may be in.")
    point = django_filters.CharFilter(
        label=_("Point"), lookup_expr="icontains", max_length=32, help_text="A part of its code."
    )
    sort = filters.SortFilter("point", "first_date", "last_date", "wh", initial="-wh")

    class Meta:
        model = UnknownPoint
        fields: list[str] = []

    def by_state(self, rows: QuerySet[UnknownPoint], name: str, state: str) -> QuerySet[UnknownPoint]:
        return rows.filter(dismissed_at__isnull=state == State.WAITING)


def look_alikes(lines: Iterable[UnknownPoint], viewer: Viewer) -> dict[str, str]:
    """Returns the known code in the viewer's areas that each of these points resembles, if there is one."""
    points = [line.point for line in lines]
    return Master(latest_number()).point_areas.look_alikes(points, viewer.areas) if points else {}


def shown_points(lines: Sequence[UnknownPoint]) -> Shown:
    """More readings for a point change nothing here, unless they move its first day."""
    lines = sorted(lines, key=lambda line: line.point)
    dismissed = [line.point for line in lines if line.dismissed_at]
    facts = [
        Fact(gettext_noop("Points in the list"), [line.point for line in lines], len(lines)),
        Fact(gettext_noop("Marked as not ours"), dismissed, len(dismissed)),
        Fact(gettext_noop("First reading"), [line.first_date for line in lines], ""),
    ]
    return Shown(gettext("Unknown points"), facts, lambda: last_action_at(reverse("meters:unknown")))


class Selection:
    """The points that an action is for: those that are named, or else all that some filters select."""

    def __init__(self, viewer: Viewer, points: Collection[str] | None, matching: Any = None) -> None:
        self.viewer, self.named = viewer, None if points is None else sorted(set(points))
        self._matching = matching or {}

    def again(self) -> "Selection":
        return Selection(self.viewer, self.named, self._matching)

    @cached_property
    def lines(self) -> list[UnknownPoint]:
        """Raises Refused for a bad filter."""
        if self.named is None:
            rows = UnknownPointFilterSet(self._matching, self.viewer).rows_or_refuse()
            return sorted(rows.defer("wh_by_day"), key=lambda line: line.point)
        rows = visible(self.viewer.user, UnknownPoint).defer("wh_by_day").order_by("point")
        chunks = (self.named[start : start + FEW] for start in range(0, len(self.named), FEW))
        return [line for chunk in chunks for line in rows.filter(point__in=chunk)]

    @property
    def missing(self) -> set[str]:
        return set(self.named or ()).difference(line.point for line in self.lines)

    @property
    def shown(self) -> Shown:
        return shown_points(self.lines)

    @property
    def wh(self) -> int:
        return sum(line.wh for line in self.lines)

    @property
    def kwh(self) -> str:
        return kwh_text(self.wh)


def demand_contracts(viewer: Viewer) -> list[Contract]:
    """Returns the latest row of each contract that a clerk can give a supply point to, their own first."""
    rows = Contract.in_force().filter(area__in=viewer.areas, kind=ContractKind.DEMAND)
    latest = {row.contract: row for row in sorted(rows, key=lambda row: row.first_date)}
    return sorted(latest.values(), key=lambda row: (row.is_external, row.contract))


def generation_groups(viewer: Viewer) -> dict[str, str]:
    """Returns the names of the groups that a clerk can give a plant to, by code."""
    contracts = Contract.in_force().filter(area__in=viewer.areas).values("contract")
    return dict(
        Group.in_force().filter(contract__in=contracts).order_by("group").values_list("group", "name")
    )


def only_contract(contracts: Iterable[Contract], areas: Collection[str], day: date) -> Contract | None:
    """Returns the contract that a point must be for, where there is just one that is not external."""
    own = [row for row in contracts if row.area in areas and row.external == NO and day <= row.last_date]
    return own[0] if len(own) == 1 else None


def _rows_to_fill_in(lines: QuerySet[UnknownPoint], kind: str, viewer: Viewer) -> Iterator[Values]:
    names, contracts = LAYOUTS[kind].names, demand_contracts(viewer)
    for point, areas, first in lines.order_by("point").values_list("point", "areas", "first_date"):
        known: dict[str, object] = {names[0]: point, "valid_from": first}
        if contract := only_contract(contracts, areas.split(), first):
            known |= {"contract": contract.contract, "retailer": contract.party}
        yield [known.get(name) for name in names]


def file_to_fill_in(
    lines: QuerySet[UnknownPoint], kind: str, viewer: Viewer, options: FileOptions
) -> NamedFile:
    """Returns the points as a file of supply points or plants. Raises Refused if no workbook holds them."""
    return input_file(f"unknown-{kind}", LAYOUTS[kind], _rows_to_fill_in(lines, kind, viewer), options)
