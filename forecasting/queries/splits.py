"""Split supply over a span of days."""

from datetime import date

from settlement.calc.arrays import Ints
from settlement.formats.layouts import SPLIT_SUPPLY
from settlement.queries.series import Partition, Partitions

Split = tuple[str, Ints]  # The base contract, and its agreed kWh.


def splits_by_day(as_of: int, area: str, first: date, last: date) -> dict[date, dict[str, Split]]:
    """Returns the split points of each day that has any."""
    among, splits = Partitions(first, last, as_of), {}
    for day in sorted(among.refs(SPLIT_SUPPLY, area)):
        keys, kwh = Partition(SPLIT_SUPPLY, area, day, as_of, among).read_all()
        splits[day] = {point: (base, agreed) for (point, base), agreed in zip(keys, kwh, strict=True)}
    return splits
