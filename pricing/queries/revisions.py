"""How an area's loaded prices have changed, change by change."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.formats.bids import STATUSES
from pricing.formats.figures import or_none
from pricing.queries.adoption import ADOPTION_KEY
from pricing.queries.inputs import price_rows, series_in_force
from settlement.calc.arrays import MISSING, Ints
from settlement.formats.layouts import PRICES
from settlement.models import Change, SeriesBlock


class SlotChange(NamedTuple):
    date: date
    slot: int
    status: str
    before: list[int | None]  # Shortage, then surplus.
    after: list[int | None]


@dataclass
class Revision:
    change: Change
    revised: list[SlotChange] = field(default_factory=list)
    added: list[SlotChange] = field(default_factory=list)  # Slots that had no price of that status.

    @property
    def is_adoption(self) -> bool:
        return (self.change.request_key or "").startswith(ADOPTION_KEY)


class _Stored(NamedTuple):
    number: int  # From which the block counts.
    withdrawn_in: int | None
    rows: dict[str, Ints]


def _states(blocks: list[_Stored], as_of: int) -> Iterator[tuple[int, dict[str, Ints]]]:
    """A day's prices after each change that loaded or withdrew some."""
    numbers = {block.number for block in blocks} | {block.withdrawn_in or block.number for block in blocks}
    for number in sorted(number for number in numbers if number <= as_of):
        counting = (
            b for b in blocks if b.number <= number and not (b.withdrawn_in and b.withdrawn_in <= number)
        )
        yield number, {key: row for block in counting for key, row in block.rows.items()}


def revisions(area: str, first: date, last: date, *, as_of: int) -> list[Revision]:
    """Latest first."""
    stored = SeriesBlock.objects.filter(
        kind=PRICES.name, shelf=area, date__range=(first, last), change__number__lte=as_of
    ).order_by("date", "change__number", "pk")
    days = defaultdict(list)
    for day, number, since, withdrawn_in, block in stored.values_list(
        "date", "change__number", "since", "change__withdrawn_in", "block"
    ):
        days[day].append(_Stored(since or number or 0, withdrawn_in, series_in_force([bytes(block)])))
    changed: dict[int, list[SlotChange]] = defaultdict(list)
    for day, blocks in days.items():
        earlier: dict[str, Ints] = {}
        for number, later in _states(blocks, as_of):
            for status in STATUSES:
                before, after = price_rows(earlier, status), price_rows(later, status)
                for slot in np.flatnonzero((before != after).any(axis=0)).tolist():
                    sides = or_none(before[:, slot], MISSING), or_none(after[:, slot], MISSING)
                    changed[number].append(SlotChange(day, slot + 1, status, *sides))
            earlier = later
    found = []
    for number, change in sorted(Change.objects.in_bulk(changed, field_name="number").items(), reverse=True):
        found.append(revision := Revision(change))
        for one in changed[number]:
            is_revised = any(old not in (None, new) for old, new in zip(one.before, one.after, strict=True))
            (revision.revised if is_revised else revision.added).append(one)
    return found
