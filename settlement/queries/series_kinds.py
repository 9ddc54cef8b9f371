"""For each kind of series: which rows make sense, and where they are kept."""

from collections.abc import Callable, Container, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import NamedTuple

from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext_noop

from settlement.calc.causes import Cause
from settlement.formats import layouts
from settlement.models import Contract, Group, PlantLink, SupplyPoint
from settlement.queries.input_kinds import Affects, InputKind
from settlement.queries.master import Master, in_effect
from settlement.queries.series import KEY_SEPARATOR, meter_partition
from settlement.vocabulary import TSO_PLANNED, Area, ContractKind

UNKNOWN_CONTRACT = gettext_noop("There is no contract with this code.")
UNKNOWN_GROUP = gettext_noop("There is no group with this code.")
UNKNOWN_POINT = gettext_noop("There is no plant or supply point with this code.")
LOST_ZEROS = gettext_noop("This code has lost its leading zeros. In Excel, format the column as text.")
NOT_VALID = gettext_noop("The contract is not valid on %(date)s.")


class BadRow(ValueError):
    def __init__(self, message: str, column: str, value: str, /, **params: object) -> None:
        super().__init__(message)
        self.message, self.column, self.value, self.params = message, column, value, params


class Location(NamedTuple):
    partition: str
    date: date
    key: str
    areas: tuple[str, ...]  # A clerk of any of these may send it.


@dataclass(frozen=True)
class SeriesKind(InputKind):
    """An input whose rows each hold the 48 slots of one day."""

    locate: Callable[..., Location]  # Takes the master data and the row's columns; may raise BadRow.
    _: KW_ONLY
    one_row_each: bool = False  # In a layout with sheets: a second row with the same key is a repeat.
    # Undoes `locate`: from the parts of the partition's name and then of the key, the columns but the date.
    columns_of: Callable[[list[str]], Sequence[str]] = list

    def location_of(self, master: Master, row: Sequence[object]) -> Location:
        """Returns where a row is stored. A place that no run's fingerprint would look at is an error."""
        location = self.locate(master, *row)
        if not any(location.partition in self.partitions_of(area) for area in location.areas):
            raise ImproperlyConfigured(f"{self.layout.name} declares no partition {location.partition!r}.")
        return location

    def row_of(self, partition: str, day: date, key: list[str]) -> tuple[str | date, ...]:
        row: list[str | date] = [*self.columns_of([*filter(None, partition.split(KEY_SEPARATOR)), *key])]
        row.insert(self.layout.names.index("date"), day)
        return tuple(row)


def valid_contract(master: Master, column: str, code: str, day: date) -> Contract:
    if contract := master.contract_on(code, day):
        return contract
    raise BadRow(NOT_VALID if master.contract(code) else UNKNOWN_CONTRACT, column, code, date=day)


def _exchange(master: Master, contract: str, day: date, market: str, side: str) -> Location:
    area = valid_contract(master, "contract", contract, day).area
    return Location("", day, KEY_SEPARATOR.join((contract, market, side)), (area,))


def _interconnection(master: Master, seller: str, buyer: str, day: date) -> Location:
    areas = (
        valid_contract(master, "seller", seller, day).area,
        valid_contract(master, "buyer", buyer, day).area,
    )
    if areas[0] == areas[1]:
        raise BadRow(gettext_noop("The seller and the buyer are in the same area."), "buyer", buyer)
    return Location("", day, KEY_SEPARATOR.join((seller, buyer)), areas)


def has_lost_zeros(point: str, known: Container[str]) -> bool:
    return point.isdigit() and any(point.zfill(size) in known for size in range(len(point), 23))


def _meter(master: Master, point: str, day: date, quality: str) -> Location:
    if area := master.point_areas.get(point):
        return Location(meter_partition(area, quality), day, point, (area,))
    if has_lost_zeros(point, master.point_areas):
        raise BadRow(LOST_ZEROS, "point", point)
    raise BadRow(UNKNOWN_POINT, "point", point)


def _instruction(master: Master, group: str, day: date, kind: str) -> Location:
    if contract := master.group_contract_on(group, day):
        return Location("", day, KEY_SEPARATOR.join((group, kind)), (contract.area,))
    known = group in master.groups or ((c := master.contract(group)) is not None and c.kind == "demand")
    raise BadRow(NOT_VALID if known else UNKNOWN_GROUP, "group", group, date=day)


def _price(master: Master, area: str, day: date, side: str, status: str) -> Location:
    return Location(area, day, KEY_SEPARATOR.join((side, status)), (area,))


def national(master: Master, day: date, key: str) -> Location:
    return Location("", day, key, tuple(Area.values))


def _balancing(master: Master, group: str, day: date, role: str) -> Location:
    location = _instruction(master, group, day, role)
    contract = master.group_contract_on(group, day)
    if contract and contract.kind != ContractKind.GENERATION:
        raise BadRow(gettext_noop("Only a generation group can be a balancing plant."), "group", group)
    return location._replace(partition=location.areas[0])


def _corrected_plan(master: Master, contract: str, day: date, *line: object) -> Location:
    area = valid_contract(master, "contract", contract, day).area
    return Location(area, day, contract, (area,))


def _split(master: Master, point: str, day: date, *base_contract: object) -> Location:
    rows = master.by(SupplyPoint, "supply_point")
    if point in rows:
        area = master.contract_area(rows[point][0].contract)
        return Location(area, day, point, (area,))
    if has_lost_zeros(point, rows):
        raise BadRow(LOST_ZEROS, "supply_point", point)
    raise BadRow(gettext_noop("There is no supply point with this code."), "supply_point", point)


def _fit_figure(master: Master, group: str, plant: str, day: date, notice: str) -> Location:
    (area,) = _instruction(master, group, day, notice).areas
    row = in_effect(master.by(Group, "group").get(group, ()), day)
    if row is None or row.scheme not in TSO_PLANNED:
        raise BadRow(gettext_noop("This group is not under FIT 特例① on %(date)s."), "group", group, date=day)
    links = master.by(PlantLink, "plant").get(plant, ())
    if not any(link.group == group and link.covers(day) for link in links):
        message = gettext_noop("Group %(group)s does not buy from this plant on %(date)s.")
        raise BadRow(message, "plant", plant, group=group, date=day)
    return Location(area, day, KEY_SEPARATOR.join((group, plant, notice)), (area,))


def _after_area(parts: list[str]) -> list[str]:
    return parts[1:]


KINDS = (
    SeriesKind(layouts.EXCHANGE, _exchange, cause=Cause.TRADES, days_ahead=1),
    SeriesKind(layouts.INTERCONNECTIONS, _interconnection, cause=Cause.TRADES),
    SeriesKind(
        layouts.METERS,
        _meter,
        affects=Affects.VOLUMES,
        partitions=tuple(meter_partition("{area}", quality) for quality in ("final", "estimate")),
        cause=Cause.READINGS,
        days_ahead=0,
        columns_of=lambda parts: (parts[2], parts[1]),
    ),
    SeriesKind(
        layouts.INSTRUCTIONS, _instruction, affects=Affects.VOLUMES, cause=Cause.INSTRUCTIONS, days_ahead=0
    ),
    SeriesKind(layouts.PRICES, _price, affects=Affects.PRICES, partitions=("{area}",), days_ahead=0),
    SeriesKind(layouts.SPOT_PRICES, national, affects=Affects.PRICES, days_ahead=1),
    SeriesKind(layouts.AVOIDABLE_COSTS, national, affects=Affects.PRICES, days_ahead=1),
    SeriesKind(
        layouts.BALANCING_SLOTS,
        _balancing,
        moves_stakes=True,
        affects=Affects.VOLUMES,
        partitions=("{area}",),
        cause=Cause.BALANCING,
        columns_of=_after_area,
    ),
    SeriesKind(
        layouts.SPLIT_SUPPLY,
        _split,
        affects=Affects.VOLUMES,
        partitions=("{area}",),
        cause=Cause.SPLIT,
        one_row_each=True,
        columns_of=_after_area,
    ),
    SeriesKind(
        layouts.CORRECTED_PLANS,
        _corrected_plan,
        partitions=("{area}",),
        cause=Cause.CORRECTED_PLAN,
        days_ahead=0,
        columns_of=_after_area,
    ),
    SeriesKind(
        layouts.FIT_FIGURES,
        _fit_figure,
        affects=Affects.NOTHING,
        partitions=("{area}",),
        days_ahead=2,
        columns_of=_after_area,
    ),
)
