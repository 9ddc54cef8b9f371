"""Doubts about meter readings."""

from collections.abc import Mapping

import numpy as np

from settlement.calc.doubts import (
    NOTICEABLE_KWH,
    against_earlier_days,
    against_one,
    against_version,
    agrees,
    days_before,
)
from settlement.calc.likeness import TWOS, Pattern
from settlement.formats.layouts import METERS
from settlement.operations.catalogue import Drafts
from settlement.operations.doubts import notes
from settlement.operations.doubts.notes import Doubts
from settlement.operations.doubts.planned import Planned
from settlement.operations.doubts.samples import chosen_keys, parts_by_name, sample_of
from settlement.operations.plans import PlanDrafts
from settlement.operations.series import SeriesDrafts
from settlement.queries.known_figures import last_stored_week, stored_series
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR, meter_partition

DAYS_LOOKED_UP = 7  # The most days of a sample whose stored readings and plans are read.
WH = 0.001
OTHER_QUALITY = {"estimate": "final", "final": "estimate"}


def doubt_readings(
    doubts: Doubts, drafts: SeriesDrafts, series: Mapping[str, Drafts], plans: PlanDrafts, master: Master
) -> None:
    by_name = parts_by_name(drafts.partitions)
    for area in sorted({name.partition(KEY_SEPARATOR)[0] for name in by_name}):
        names = {quality: meter_partition(area, quality) for quality in OTHER_QUALITY}
        index, is_whole = chosen_keys([part for name in names.values() for part in by_name.get(name, ())])
        every = {q: sample_of(METERS, by_name.get(name, ()), index, is_whole) for q, name in names.items()}
        samples = {quality: sample for quality, sample in every.items() if sample}
        own_days = {day for sample in samples.values() for day in sample.days}
        days = own_days | days_before(own_days, few=not is_whole)
        days |= last_stored_week(METERS, names.values(), min(own_days), master.as_of)
        looked_up = own_days if is_whole else sorted(own_days)[:: 1 + len(own_days) // DAYS_LOOKED_UP]
        skipped = own_days.difference(looked_up)
        known = {
            quality: stored_series(METERS, name, index, days, master.as_of, but=skipped)
            for quality, name in names.items()
        }
        replaced = {quality: sample.in_(known[quality]) for quality, sample in samples.items()}
        for quality, sample in samples.items():
            sample.lay_over(known[quality])
        other = {quality: sample.in_(known[OTHER_QUALITY[quality]]) for quality, sample in samples.items()}
        best = known["final"].or_else(known["estimate"])
        planned = Planned(area, index, looked_up, series, plans, master, with_demand=is_whole)

        for quality, sample in samples.items():
            given, found = sample.given, []
            for what, before in ((notes.REPLACED, replaced[quality]), (notes.OTHER_QUALITY, other[quality])):
                found.append((what, against_version(given, before, step=WH, noticeable=NOTICEABLE_KWH)))
            generation = sample.in_(planned.generation)
            earlier = against_earlier_days(given, best, noticeable=NOTICEABLE_KWH)
            earlier[np.isin(earlier, TWOS) & agrees(given.figures, generation)] = Pattern.NONE
            found += [
                (notes.EARLIER_DAYS, earlier),
                (notes.GENERATION_PLAN, against_one(given, generation, noticeable=NOTICEABLE_KWH)),
                (notes.DEMAND_PLAN, planned.against_demand(given)),
            ]
            doubts.add_found(sample, found, notes.OF_ENERGY)
