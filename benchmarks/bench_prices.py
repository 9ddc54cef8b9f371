"""A month of marginal prices for nine areas, from 2,000 orders in each slice."""

import io
from datetime import date
from functools import partial

import numpy as np
from django.utils import timezone

from benchmarks.harness import cpu_timed, heading, median_ratio, peak_megabytes, report, scratch_portal, timed
from pricing.calc.grid import AREA_COUNT, MAX_SLICES
from pricing.calc.marginal import Orders, marginal_prices
from settlement.calc.arrays import MISSING, SLOTS, Ints
from tests.pricing import plain

DAYS, ORDERS_PER_SLICE, AREAS = 31, 2000, 9
SPLIT_CHANCE = 0.12  # For each of the eight borders of a chain of areas, so about two blocks in a slot.


def generate(day: int, slices: int) -> tuple[Orders, Ints]:
    """Orders come by slot and slice, but in no order of area or price. Each slice goes both ways."""
    rng = np.random.default_rng([day, slices])
    cell = np.repeat(np.arange(SLOTS * slices), ORDERS_PER_SLICE)
    down = (rng.random(len(cell)) < rng.uniform(0.1, 0.9, SLOTS * slices)[cell]).astype(np.int64)
    area, sen, kwh = (rng.integers(*span, len(cell)) for span in ((0, AREAS), (1, 5000), (1, 2000)))
    # A border is split for a whole slot, and now and then changes within it.
    split = (rng.random((SLOTS, 1, AREAS)) < SPLIT_CHANCE) ^ (rng.random((SLOTS, slices, AREAS)) < 0.02)
    number = np.cumsum(split, axis=2)
    blocks = np.zeros((SLOTS, MAX_SLICES, AREA_COUNT), dtype=np.int64)
    blocks[:, :slices, :AREAS] = (number[..., np.newaxis] == number[..., np.newaxis, :]) @ (
        1 << np.arange(AREAS)
    )
    return Orders(cell // slices, cell % slices, area, down, sen, kwh), blocks


def plain_day(slots: list[tuple[list[tuple[int, ...]], list[tuple[int, ...]]]]) -> list[list[int | None]]:
    return [plain.slot_prices(orders, blocks[:AREAS]) for orders, blocks in slots]


def compare(slices: int) -> None:
    fast, slow = [], []
    for day in range(DAYS):
        orders, blocks = generate(day, slices)
        seconds, prices = cpu_timed(partial(marginal_prices, orders, blocks))
        plain_seconds, expected = cpu_timed(partial(plain_day, plain.as_lists(orders, blocks)))
        fast.append(seconds)
        slow.append(plain_seconds)
        if prices[:AREAS].T.tolist() != [[MISSING if p is None else p for p in slot] for slot in expected]:
            raise AssertionError(f"The plain loop gives other prices on day {day + 1}.")
    heading(f"{DAYS * SLOTS * slices * ORDERS_PER_SLICE:,} orders in slices of {30 // slices} minutes")
    report("marginal prices of nine areas, from orders in memory (CPU)", sum(fast), "s")
    report("the same by a plain loop (CPU)", sum(slow), "s")
    report(f"times faster, the median of {DAYS} days in turn (CPU)", median_ratio(slow, fast), at_least=10)


def through_the_portal() -> None:
    """The first day is imported from CSV. The others are stored directly, to keep the run short."""
    from pricing.formats.columns import AREAS as NAMES
    from pricing.formats.columns import areas_in
    from pricing.formats.dispatch import DIRECTIONS, DISPATCH
    from pricing.formats.tables import Rows
    from pricing.operations.recalculation import catch_up
    from pricing.queries.calculator import BASE, compute_prices
    from settlement.models import SeriesBlock
    from settlement.queries.changes import latest_number
    from tests.support.world import import_text

    days = [date(2025, 7, day + 1) for day in range(DAYS)]
    splits = io.StringIO()
    splits.write("date,slot,slice,slice_minutes,block\n")
    for position, day in enumerate(days):
        for slot, parts in enumerate(generate(position, 2)[1].tolist(), start=1):
            for part, blocks in enumerate(parts[:2], start=1):
                splits.writelines(
                    f"{day},{slot},{part},15,{' '.join(areas_in(b))}\n" for b in set(blocks) - {0}
                )
    change = import_text(splits.getvalue()).change

    first_day = zip(*(column.tolist() for column in generate(0, 2)[0]), strict=True)
    text = "date,slot,slice,area,unit,direction,yen_per_kwh,ordered_kwh,unused_kwh\n" + "".join(
        f"{days[0]},{slot + 1},{part + 1},{NAMES[area]},U{row % ORDERS_PER_SLICE},{DIRECTIONS[down]},"
        f"{sen // 100}.{sen % 100:02},{kwh},0\n"
        for row, (slot, part, area, down, sen, kwh) in enumerate(first_day)
    )
    heading("Through the database, one run", baseline=None)
    report("importing one day's 192,000 orders from CSV", timed(partial(import_text, text))[0], "s")
    units = [f"U{unit:04}" for unit in range(ORDERS_PER_SLICE)]
    for position, day in enumerate(days[1:], start=1):
        o = generate(position, 2)[0]
        unit, nothing = np.arange(len(o.kwh)) % ORDERS_PER_SLICE, np.zeros_like(o.kwh)
        columns = np.stack((o.slot + 1, o.slice + 1, o.area, unit, o.down, o.sen, o.kwh, nothing, nothing))
        block = Rows(DISPATCH, columns, units).pack()
        SeriesBlock.objects.create(
            change=change, kind=DISPATCH.layout.name, date=day, rows=len(unit), block=block
        )

    month = {"first": days[0], "last": days[-1], "status": "final", "part": BASE, "as_of": latest_number()}
    report(
        "one area's month, from the database", timed(partial(compute_prices, area="tokyo", **month))[0], "s"
    )
    seconds, done = timed(partial(catch_up, now=timezone.now()))
    report(f"the scheduled job: {len(done)} days of every area, stored", seconds, "s")


if __name__ == "__main__":
    compare(slices=2)
    compare(slices=6)
    with scratch_portal():
        through_the_portal()
    report("peak memory of all this, the plain loop included", peak_megabytes(), "MB", at_most=1000)
