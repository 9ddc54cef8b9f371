"""The units that a file's figures can be in, and converting between them exactly."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

ENERGY, PRICE, MONEY, RATE = "energy", "price", "money", "rate"
KWH, MW, YEN_PER_KWH, YEN, PERCENT = "kWh", "MW", "yen/kWh", "yen", "percent"
FRACTION = "fraction"
# Each size is in the family's first unit. Power is the mean over a slot, so 1 kW gives 0.5 kWh.
_SIZES = {
    ENERGY: {KWH: "1", "kW": "0.5", "Wh": "0.001", "W": "0.0005", "MWh": "1e3", MW: "500", "GWh": "1e6"},
    PRICE: {YEN_PER_KWH: "1", "sen/kWh": "0.01", "yen/MWh": "0.001"},
    MONEY: {YEN: "1", "sen": "0.01"},
    RATE: {PERCENT: "1", FRACTION: "100", "permille": "0.1"},
}
_SCALED = {
    ENERGY: ("0.1kWh", "10kWh", "100kWh", "1000kWh", "10000kWh", "10000kW"),
    MONEY: ("1000yen", "10000yen"),
}
_NAME = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,6})?)? ?([a-z/]+)", re.IGNORECASE | re.ASCII)


class Unit(NamedTuple):
    name: str
    family: str
    size: Fraction

    @property
    def is_power(self) -> bool:
        return self.name.endswith("W")


_PLAIN = {
    name.lower(): Unit(name, family, Fraction(size))
    for family, sizes in _SIZES.items()
    for name, size in sizes.items()
}


def unit_named(name: str) -> Unit | None:
    """Returns a unit such as kW, or a multiple of one such as 0.1kWh."""
    match = _NAME.fullmatch(name.strip())
    if not match or not (plain := _PLAIN.get(match[2].lower())):
        return None
    times = Decimal(match[1] or 1)
    if times == 1:
        return plain
    return (
        Unit(f"{times.normalize():f}{plain.name}", plain.family, plain.size * Fraction(times))
        if times
        else None
    )


def unit(name: str) -> Unit:
    found = unit_named(name)
    assert found, name
    return found


def usual_units(family: str) -> list[Unit]:
    return [unit(name) for name in (*_SIZES[family], *_SCALED.get(family, ()))]
