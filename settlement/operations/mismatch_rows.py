"""An area-day's corrections as rows of the mismatch list, and writing many such rows quickly."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from django.db import connection

from settlement.calc.arrays import SLOTS
from settlement.calc.group_mix import GroupMix, group_mixes, slot_bases
from settlement.calc.mismatch_costs import Key, awaited, share_stakes, stands_alone, to_masks
from settlement.formats.storage.blocks import pack
from settlement.models import Mismatch, MismatchState
from settlement.operations.bulk import update_rows
from settlement.queries.days import DayInputs, explaining_faults
from settlement.queries.stake_prices import StakePrices
from settlement.vocabulary import SLOT_LENGTH


class Figures(NamedTuple):
    """A mismatch's figures, named as the table's columns are."""

    party: str
    other_party: str
    state: str
    awaited: str
    slots: int
    slot_mask: int
    first_gate: datetime
    last_gate: datetime
    gap_kwh: int
    corrected_kwh: int
    shortage_kwh: int
    surplus_kwh: int
    shortage_yen: int
    surplus_yen: int
    fit_kwh: int
    unpriced_kwh: int
    needs_review: bool
    block: bytes

    @property
    def stake_kwh(self) -> tuple[int, int]:
        return self.shortage_kwh, self.surplus_kwh


def _state(is_awaited: bool, first_gate: datetime, last_gate: datetime, now: datetime) -> str:
    if last_gate <= now:
        return MismatchState.CORRECTED.value
    return (MismatchState.WAITING if is_awaited and now < first_gate else MismatchState.OPEN).value


def find_mismatches(
    inputs: DayInputs, *, first_gate: datetime, prices: StakePrices, now: datetime, blocks: dict[bytes, bytes]
) -> tuple[dict[Key, Figures], dict[str, GroupMix]]:
    """Returns a day's mismatches and their contracts' mixes. `first_gate` is that of its first slot.

    `blocks` has packed figures that may spare packing them again, and is left with this day's.
    """
    corrections = list(filter(stands_alone, inputs.corrections()))
    keys = list(map(Key.of, corrections))
    figures = np.array([(c.before, c.reference, c.after) for c in corrections], np.int64).reshape(
        -1, 3, SLOTS
    )
    gap, change = np.abs(figures[:, 0] - figures[:, 1]), np.abs(figures[:, 0] - figures[:, 2])
    for_clerk = [row for row, correction in enumerate(corrections) if correction.needs_review]
    gap[for_clerk] = np.maximum(gap, change)[for_clerk]
    masks, gaps, changes = to_masks(gap > 0).tolist(), gap.sum(axis=1).tolist(), change.sum(axis=1).tolist()
    holders = {terms.code: terms.holder for terms in inputs.market.contracts}
    gates = [first_gate + slot * SLOT_LENGTH for slot in range(SLOTS)]
    spans = [(gates[(mask & -mask).bit_length() - 1], gates[mask.bit_length() - 1]) for mask in masks]
    lacking = awaited(inputs.corrected, corrections)
    states = [_state(bool(what), *span, now) for what, span in zip(lacking, spans, strict=True)]
    bases = slot_bases(inputs.market, inputs.instructions())
    mixes = group_mixes(inputs.corrected, bases, {key.contract for key in keys})
    sen = prices.sen(mix.bases for mix in mixes.values())
    with explaining_faults(inputs.date):
        is_waiting = [state == MismatchState.WAITING for state in states]
        stakes = share_stakes(keys, figures, prices_sen=sen, is_waiting=is_waiting, mixes=mixes)

    rows, earlier = {}, blocks.copy()
    blocks.clear()
    for row, (key, mask, (first, last)) in enumerate(zip(keys, masks, spans, strict=True)):
        plain = figures[row].tobytes()
        blocks[plain] = earlier.get(plain) or pack([], figures[row])
        rows[key] = Figures(
            party=holders[key.contract],
            other_party=holders.get(key.counterparty, ""),
            state=states[row],
            awaited=lacking[row].value,
            slots=mask.bit_count(),
            slot_mask=mask,
            first_gate=first,
            last_gate=last,
            gap_kwh=gaps[row],
            corrected_kwh=changes[row],
            **stakes[row]._asdict(),
            needs_review=corrections[row].needs_review,
            block=blocks[plain],
        )
    return rows, mixes


def for_database(rows: Iterable[Sequence[Any]]) -> list[list[Any]]:
    """Adapts the rows' datetimes for a raw query. SQLite takes them as text, in Django's own form."""
    adapted: dict[datetime, Any] = {}

    def adapt(moment: datetime) -> Any:
        if moment not in adapted:
            adapted[moment] = connection.ops.adapt_datetimefield_value(moment)
        return adapted[moment]

    return [[adapt(value) if isinstance(value, datetime) else value for value in row] for row in rows]


def update_mismatches(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Updates rows, each ending with its primary key."""
    update_rows(Mismatch, columns, for_database(rows))
