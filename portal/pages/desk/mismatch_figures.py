"""The chart and the table of a mismatch's two figures."""

from datetime import datetime
from typing import Any

import numpy as np
from django.utils.translation import gettext

from portal.queries.desk.mismatches import MismatchDetail, MismatchRecord
from portal.web import charts
from settlement.calc.mismatch_costs import imbalance_caused
from settlement.vocabulary import RuleName


def _reference_label(mismatch: MismatchRecord) -> str:
    if mismatch.rule == RuleName.TOTAL:
        is_against_purchases = mismatch.item in ("sale", "suppression")
        return (
            gettext("The plan's purchases") if is_against_purchases else gettext("What its trades add up to")
        )
    if mismatch.rule == RuleName.EXCHANGE:
        return gettext("The exchange's result")
    if mismatch.rule == RuleName.INTERCONNECTION:
        return gettext("The interconnection plan")
    return gettext("The figure of %(contract)s") % {"contract": mismatch.counterparty}


def figures_context(detail: MismatchDetail, now: datetime) -> dict[str, Any]:
    mismatch, figures, gates = detail.mismatch, detail.figures, detail.gates
    by_slot = figures.T.tolist()
    for slot in detail.waiting_slots:
        by_slot[slot][1:] = None, by_slot[slot][0]
    before, reference, after = map(list, zip(*by_slot, strict=True))
    labels = (
        gettext("The figure of %(contract)s") % {"contract": mismatch.contract},
        _reference_label(mismatch),
    )
    traces = [charts.line(labels[0], before), charts.line(labels[1], reference)]
    if after not in (before, reference):
        traces.append(charts.line(gettext("After correction"), after))
    caused = imbalance_caused([(mismatch.rule, mismatch.item)], figures[np.newaxis])[0]
    left_kwh = mismatch.shortage_kwh + mismatch.surplus_kwh + mismatch.unpriced_kwh
    return {
        "labels": labels,
        "figure": charts.slot_chart(gettext("Both figures, slot by slot"), traces),
        "slot_ranges": _slot_ranges(by_slot, gates, now),
        "offset_kwh": max(int(np.abs(caused).sum()) - left_kwh, 0),
        "can_still_come": bool(detail.waiting_slots),
        "closed_slots": sum(closes <= now for closes in gates.values()),
    }


def _slot_ranges(
    figures: list[list[int | None]], gates: dict[int, datetime], now: datetime
) -> list[dict[str, Any]]:
    """Returns a line for each range of neighbouring slots that differ by the same figures."""
    ranges: list[dict[str, Any]] = []
    for slot, gate in gates.items():
        line = {"figures": figures[slot], "is_closed": gate <= now}
        if not (ranges and ranges[-1]["last"] == slot and line.items() <= ranges[-1].items()):
            ranges.append({**line, "first": slot + 1, "starts": charts.SLOT_TIMES[slot]})
        ranges[-1] |= {"last": slot + 1, "ends": [*charts.SLOT_TIMES, "24:00"][slot + 1]}
    return ranges
