"""The plans, readings and other series that name a code on days for which it is ended or moved."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.queries.dependants import Dependant
from settlement.calc.arrays import MISSING, positions
from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import Plan
from settlement.formats.layouts import CORRECTED_PLANS, METERS, PLANS, SPLIT_SUPPLY
from settlement.formats.records import Layout
from settlement.models import Change, PlanVersion, SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.master import FEW
from settlement.queries.plans import submissions
from settlement.queries.references import (
    AREA,
    CONTRACT,
    GROUP,
    POINT,
    REFERS_TO,
    Code,
    Span,
    referring_columns,
)
from settlement.queries.series import Partition, Readings
from settlement.queries.series_kinds import SeriesKind
from settlement.queries.shifts import Shift, Shifts

# So many days are read, and fewer where there are many codes, so that no page takes long.
MAX_DAYS, MAX_CODE_DAYS = 92, 100_000
TRADES = Layout("trades", gettext_noop("Trades with other contracts"), ())
UNBILLED = gettext_noop("This energy drops out of settlement, and is billed to nobody.")
UNSETTLED = gettext_noop("They are kept, but left out of settlement.")
MOVED = gettext_noop("They are settled for the new holder, contract or group.")
STRAY_GROUP = gettext_noop("They list a group that the contract loses. Runs stop until they are replaced.")
STRAY_PLANT = gettext_noop("They list a plant that its group loses. The line counts for the group alone.")
NO_BASE = gettext_noop("They lose their base supplier. Runs stop until they are replaced or withdrawn.")
UNMATCHED = gettext_noop("They cannot stand, so the other side's plan is corrected if it has them.")


@dataclass
class _Found:
    codes: list[str] = field(default_factory=list)  # One for each row.
    days: set[date] = field(default_factory=set)
    wh: int = 0

    def add(self, code: str, day: date, wh: int = 0) -> None:
        self.codes.append(code)
        self.days.add(day)
        self.wh += wh


class DependentSeries:
    """Reads them once. Only the plans can be read again, as of a later change."""

    def __init__(self, shifts: Shifts, replaced_plans: Mapping[date, Container[str]]) -> None:
        self._shifts, self._replaced_plans, self._as_of = shifts, replaced_plans, shifts.before.master.as_of
        self._found: dict[tuple[Layout, str], _Found] = defaultdict(_Found)
        self._partly_read: set[Layout] = set()
        self._named_in_plans = self._shifted(CONTRACT, GROUP, POINT)
        self._contracts = self._owners(self._named_in_plans, CONTRACT)
        self._find_readings()
        self._find_plans()
        for kind in CATALOGUE.series_kinds:
            if kind.layout is not METERS:
                self._find_rows(kind)

    def follow_plans(self, as_of: int) -> None:
        """Takes in the plans that were sent up to a later change, if nothing else has changed."""
        sent = PlanVersion.with_repeats.filter(change__in=Change.objects.filter(number__gt=self._as_of))
        self._as_of = as_of
        if not self._contracts.isdisjoint(sent.values_list("contract", flat=True)):
            for key in [key for key in self._found if key[0] in (PLANS, TRADES)]:
                del self._found[key]
            self._partly_read -= {PLANS, TRADES}
            self._find_plans()

    def all(self) -> Iterator[Dependant]:
        places = {METERS: 0, PLANS: 1, TRADES: 1}  # However often the plans were read.
        for (layout, effect), found in sorted(self._found.items(), key=lambda one: places.get(one[0][0], 2)):
            days = [Span(day, day) for day in found.days]
            dependant = Dependant.of(layout.name, layout.label, effect, found.codes, days)
            if layout is METERS:
                dependant = dependant._replace(kwh=(found.wh + 500) // 1000)
            yield (
                dependant._replace(is_partial=True, last_date=None)
                if layout in self._partly_read
                else dependant
            )

    def _shifted(self, *whats: str) -> dict[Code, list[Shift]]:
        return {code: shifts for code, shifts in self._shifts.codes.items() if code[0] in whats}

    def _owners(self, shifted: Mapping[Code, list[Shift]], wanted: str) -> set[str]:
        """Returns the contracts or the areas that these codes belonged to."""
        before = self._shifts.before
        chains = (
            chain | {code}
            for code, shifts in shifted.items()
            for shift in shifts
            for chain in before.chains(code, shift.days.first)
        )
        return {owner for chain in chains for what, owner in chain if what == wanted}

    def _days(self, layout: Layout, stored: QuerySet[Any], shifted: Mapping[Code, list[Shift]]) -> list[date]:
        """Returns the first of the shifted days that have something stored."""
        if not (spans := {shift.days for shifts in shifted.values() for shift in shifts}):
            return []
        dates = stored.filter(visible_at(self._as_of)).values_list("date", flat=True).distinct()
        days = sorted(day for day in dates if any(span.covers(day) for span in spans))
        if len(days) > (limit := min(MAX_DAYS, MAX_CODE_DAYS // len(shifted) + 1)):
            self._partly_read.add(layout)
        return days[:limit]

    def _find_readings(self) -> None:
        by_area: dict[str, dict[Code, list[Shift]]] = defaultdict(dict)
        for code, shifts in sorted(self._shifted(POINT).items()):
            by_area[self._shifts.before.master.point_areas[code[1]]][code] = shifts
        for area, shifted in sorted(by_area.items()):
            blocks = SeriesBlock.objects.filter(kind=METERS.name, shelf__startswith=area)
            for day in self._days(METERS, blocks, shifted):
                points = {code[1]: shift for code in shifted if (shift := self._shifts.on(code, day))}
                wh, _ = Readings(area, day, self._as_of).best(positions(points))
                totals, is_read = wh.clip(min=0).sum(axis=1).tolist(), wh.max(axis=1) > MISSING
                for (point, shift), total, has_reading in zip(points.items(), totals, is_read, strict=True):
                    if has_reading:
                        self._found[METERS, UNBILLED if shift.is_ended else MOVED].add(point, day, total)

    def _find_plans(self) -> None:
        shifted, contracts = self._named_in_plans, self._contracts
        stored = (
            PlanVersion.objects.filter(contract__in=contracts)
            if len(contracts) <= FEW
            else PlanVersion.objects.all()
        )
        for day in self._days(PLANS, stored, shifted):
            for contract, sent in sorted(submissions(contracts, day, self._as_of).items()):
                if (plan := as_one_plan(sent)).labels and contract not in self._replaced_plans.get(day, ()):
                    lines = zip(plan.labels[::3], plan.labels[1::3], strict=True)
                    if effect := self._effect_on(lines, contract, day):
                        self._found[PLANS, effect].add(contract, day)
                    if effect == UNSETTLED:
                        self._find_counterparties(plan, day)
        if PLANS in self._partly_read:
            self._partly_read.add(TRADES)

    def _effect_on(self, labels: Iterable[Sequence[str]], contract: str, day: date) -> str | None:
        """Returns what happens to a plan, given the group and the point of each of its lines."""
        shifts, owner = self._shifts, (CONTRACT, contract)
        if (shift := shifts.on(owner, day)) and shift.is_ended:
            return UNSETTLED
        lines = {((GROUP, g), (POINT, p)) for g, p in labels}
        if any(group in shifts.codes and shifts.loses(group, day, {owner}) for group, _ in lines):
            return STRAY_GROUP
        if any(point in shifts.codes and shifts.loses(point, day, {owner, group}) for group, point in lines):
            return STRAY_PLANT
        return MOVED if shift else None

    def _find_counterparties(self, plan: Plan, day: date) -> None:
        """Finds those whom an ended contract trades with, as its own plan names them."""
        for other in sorted(set(plan.labels[2::3])):
            if self._shifts.after.chains((CONTRACT, other), day):
                self._found[TRADES, UNMATCHED].add(other, day)

    def _find_rows(self, kind: SeriesKind) -> None:
        columns = {kind.layout.names.index(name): REFERS_TO[name] for name in referring_columns(kind.layout)}
        # A demand contract is its own group.
        shifted = self._shifted(*columns.values(), *[CONTRACT] * (GROUP in columns.values()))
        names = sorted({name for area in self._owners(shifted, AREA) for name in kind.partitions_of(area)})
        blocks = SeriesBlock.objects.filter(kind=kind.layout.name, shelf__in=names)
        for day in self._days(kind.layout, blocks, shifted):
            for name in names:
                keys = Partition(kind.layout, name, day, self._as_of).read_all()[0]
                if kind.layout is CORRECTED_PLANS:
                    self._add_corrected_plans(keys, day)
                    continue
                for key in keys:
                    if kind.layout is SPLIT_SUPPLY and self._loses_base(*key, day=day):
                        self._found[SPLIT_SUPPLY, NO_BASE].add(key[0], day)
                        continue
                    row = kind.row_of(name, day, key)
                    self._add_row(kind.layout, [(what, str(row[at])) for at, what in columns.items()], day)

    def _add_corrected_plans(self, keys: Iterable[Sequence[str]], day: date) -> None:
        for contract, lines in groupby(keys, key=itemgetter(0)):
            if effect := self._effect_on((line[3:5] for line in lines), contract, day):
                self._found[CORRECTED_PLANS, effect].add(contract, day)

    def _loses_base(self, point: str, base: str, *, day: date) -> bool:
        """Returns whether a point that is still settled is left with a base contract that is not."""
        shift = self._shifts.on((CONTRACT, base), day)
        return bool(shift and shift.is_ended and self._shifts.after.chains((POINT, point), day))

    def _add_row(self, layout: Layout, codes: Collection[Code], day: date) -> None:
        for what, code in codes:
            is_contract = what == GROUP and code not in self._shifts.before.master.groups
            if shift := self._shifts.on((CONTRACT if is_contract else what, code), day):
                self._found[layout, UNSETTLED if shift.is_ended else MOVED].add(code, day)
                return
