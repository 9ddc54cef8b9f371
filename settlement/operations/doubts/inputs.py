"""Doubts about prices, loss rates, and the series of kWh other than readings and plans."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from settlement.calc.arrays import look_up, positions
from settlement.calc.doubts import NOTICEABLE_KWH, against_earlier_days, against_version, days_before
from settlement.calc.likeness import FACTORS, POWERS
from settlement.formats.layouts import AVOIDABLE_COSTS, PRICES, SPOT_PRICES
from settlement.formats.records import Layout
from settlement.models import LossRate
from settlement.operations.doubts import notes
from settlement.operations.doubts.notes import Doubt, Doubts
from settlement.operations.doubts.samples import Part, chosen_keys, parts_by_name, sample_of
from settlement.operations.master import MasterEdits
from settlement.operations.series import SeriesDrafts
from settlement.operations.sheets import SheetDrafts
from settlement.queries.known_figures import last_stored_week, loss_rates_on, stored_series
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR
from settlement.queries.set_aside import SET_ASIDE

SEN = 0.01
OTHER_STATUS = {"final": "preliminary", "preliminary": "final"}


def doubt_series(doubts: Doubts, drafts: SeriesDrafts, as_of: int) -> None:
    layout = drafts.kind.layout
    for name, parts in parts_by_name(drafts.partitions).items():
        if layout in (PRICES, SPOT_PRICES, AVOIDABLE_COSTS):
            _doubt_prices(doubts, layout, name, parts, as_of)
        # What was set aside may have come from a clerk of another area.
        elif layout.slots and layout.slots.unit == "kWh" and layout is not SET_ASIDE:
            # JEPX's replies add trades to a row, so theirs is no version of the whole.
            _doubt_kwh(doubts, layout, name, [part for part in parts if not part.records.edition], as_of)


def doubt_sheets(doubts: Doubts, drafts: SheetDrafts, as_of: int) -> None:
    """A sheet is compared as the sum of its rows."""
    by_area: dict[str, list[Part]] = {}
    for (area, day), sheets in drafts.partitions.items():
        by_file: dict[str, list[str]] = {}
        for code, draft in sheets.items():
            by_file.setdefault(draft.records.file, []).append(code)
        for codes in by_file.values():
            own = [sheets[code] for code in codes]
            sums = np.array([draft.sheet.values.sum(axis=0) for draft in own])
            records = replace(own[0].records, values=sums, row_numbers=[d.place.row or 0 for d in own])
            by_area.setdefault(area, []).append(Part(day, records, positions(codes)))
    for area, parts in by_area.items():
        _doubt_kwh(doubts, drafts.kind.layout, area, parts, as_of)


def _doubt_kwh(doubts: Doubts, layout: Layout, name: str, parts: list[Part], as_of: int) -> None:
    if parts and (sample := sample_of(layout, parts, *chosen_keys(parts))):
        stored = stored_series(layout, name, positions(sample.keys), sample.days, as_of)
        found = against_version(sample.given, sample.in_(stored), step=1, noticeable=NOTICEABLE_KWH)
        doubts.add_found(sample, [(notes.REPLACED, found)], notes.OF_ENERGY)


def _with_other_status(key: str) -> str:
    side, _, status = key.partition(KEY_SEPARATOR)
    return f"{side}{KEY_SEPARATOR}{OTHER_STATUS[status]}" if status else key


def _doubt_prices(doubts: Doubts, layout: Layout, name: str, parts: list[Part], as_of: int) -> None:
    keys = [key for part in parts for key in part.rows]
    index = positions(dict.fromkeys([*keys, *map(_with_other_status, keys)]))
    sample = sample_of(layout, parts, index, is_whole=True)
    assert sample
    given, twins = sample.given, look_up(index, map(_with_other_status, index))
    earlier = days_before(sample.days) | last_stored_week(layout, [name], sample.days[0], as_of)
    known = stored_series(layout, name, index, {*sample.days, *earlier}, as_of)
    found = [(notes.REPLACED, against_version(given, sample.in_(known), step=SEN))]
    sample.lay_over(known)
    found += [
        (notes.OTHER_STATUS, against_version(given, known.of(twins[given.series], given.day), step=SEN)),
        (notes.EARLIER_DAYS, against_earlier_days(given, known.or_else(known, twins))),
    ]
    sample.keys = [f"{name}{KEY_SEPARATOR}{key}" for key in sample.keys]
    doubts.add_found(sample, found, notes.OF_PRICES)


def doubt_loss_rates(doubts: Doubts, edits: MasterEdits, master: Master) -> None:
    for key, rate in edits.rows.get(LossRate, {}).items():
        if not isinstance(rate, LossRate):
            continue
        old, known = edits.replaced.get((LossRate, key)), notes.REPLACED
        if old is None:
            before = loss_rates_on(master, rate.area, rate.valid_from - timedelta(days=1))
            old, known = before.get(rate.voltage), notes.EARLIER_RATE
        if not (isinstance(old, LossRate) and old.percent):
            continue
        for pattern in POWERS:
            if 1 / 2 < float(rate.percent / old.percent) / FACTORS[pattern] < 2:
                place, likely = edits.places[LossRate, key], notes.OF_RATES.get(pattern, notes.UNKNOWN_CAUSE)
                doubts.add(
                    pattern, Doubt(place, f"{rate.area} {rate.voltage}", rate.valid_from, known, likely)
                )
