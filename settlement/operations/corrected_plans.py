"""Keeping the work list of OCCTO's corrected plans in step with the inputs and the prices."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from settlement.calc.corrected_plans import (
    BASIS,
    DEEMED,
    LineKind,
    LoadedLine,
    SideBySide,
    difference_costs,
    side_by_side,
)
from settlement.calc.group_mix import slot_bases
from settlement.calc.mismatch_costs import to_masks
from settlement.formats.layouts import CORRECTED_PLANS
from settlement.formats.storage.corrected_plans import pack_side_by_side
from settlement.models import CorrectedPlan, PlanCheck
from settlement.queries.days import DayInputs, explaining_faults
from settlement.queries.series import KEY_SEPARATOR
from settlement.queries.stake_prices import StakePrices

COSTS = ("shortage_kwh", "surplus_kwh", "shortage_yen", "surplus_yen")
# When one of these changes, the holder's notice may have something new to say.
TOLD = ("party", "loaded_in", "digest")


def _costs(plan: SideBySide, kind: str, prices: StakePrices) -> dict[str, Any]:
    costs = difference_costs(plan, kind=kind, prices_sen=prices.sen([plan.figures[:, BASIS]]))
    line_yen = costs[plan.of_kind(LineKind.GROUP), 2:].sum(axis=1).tolist()
    totals = dict(zip(COSTS, costs.sum(axis=0).tolist(), strict=True))
    return totals | {"cost_yen": sum(line_yen), "line_yen": line_yen}


def _differences(plan: SideBySide, party: str) -> dict[str, Any]:
    change = plan.change
    gaps = np.abs(change).sum(axis=1)
    groups, plants = (gaps[plan.of_kind(kind)] for kind in (LineKind.GROUP, LineKind.PLANT))
    rows = np.flatnonzero(gaps)
    names = [KEY_SEPARATOR.join(plan.lines[row][:3]) for row in rows.tolist()]
    covered = party, names, change[rows].tolist(), plan.figures[:, DEEMED][change != 0].tolist()
    return {
        "differs": bool(names),
        "groups": int(np.count_nonzero(groups)),
        "plants": int(np.count_nonzero(plants)),
        "slot_mask": int(to_masks((change != 0).any(axis=0))),
        "gap_kwh": int(groups.sum()),
        "plant_gap_kwh": int(plants.sum()),
        "digest": hashlib.sha256(repr(covered).encode()).hexdigest(),
    }


def find_corrected_plans(inputs: DayInputs, prices: StakePrices) -> list[CorrectedPlan]:
    """Returns an unsaved row for each of the day's contracts that has a corrected plan."""
    market, rows = inputs.market, []
    sheets = inputs.partition(CORRECTED_PLANS, inputs.area).sheets(market.contract_index)
    if not sheets:
        return []
    bases = slot_bases(market, inputs.instructions())
    with explaining_faults(inputs.date):
        extra = inputs.extra.group_splits(inputs.date, inputs.corrected)
        for code, sheet in sorted(sheets.items()):
            _, kind, party = market.contracts[market.contract_index[code]]
            labels = [label.split(KEY_SEPARATOR) for label in sheet.labels]
            loaded = [
                LoadedLine(item, group, point, counterparty, kwh)
                for (_, _, item, group, point, counterparty, *_), kwh in zip(
                    labels, sheet.values, strict=True
                )
            ]
            plan = side_by_side(inputs.corrected, code, loaded, extra=extra, bases=bases)
            row = CorrectedPlan(
                area=inputs.area,
                date=inputs.date,
                contract=code,
                party=party,
                kind=kind,
                corrected_by=labels[0][1],
                loaded_in=sheet.change,
                changed_in=inputs.as_of,
                block=pack_side_by_side(plan),
                **_differences(plan, party),
                **_costs(plan, kind, prices),
            )
            rows.append(row)
    return rows


def store_corrected_plans(check: PlanCheck, found: Sequence[CorrectedPlan]) -> None:
    """Makes these the day's rows. Call it in the transaction that has locked the check, and save that."""
    if not found and not check.corrected_plans:
        return
    day = CorrectedPlan.objects.filter(area=check.area, date=check.date)
    stored = {row.contract: row for row in day.defer("block")}
    for new in found:
        old = stored.pop(new.contract, None)
        if old is None or any(getattr(old, name) != getattr(new, name) for name in TOLD):
            check.has_corrected_news = True
        if old is None:
            continue
        new.pk = old.pk
        # A review covers the figures that the clerk saw, and no others.
        if all(getattr(old, name) == getattr(new, name) for name in ("digest", *COSTS[:2])):
            new.changed_in, new.reviewed_at = old.changed_in, old.reviewed_at
            new.reviewed_by_id = old.reviewed_by_id
        new.save(force_update=True)
    CorrectedPlan.objects.bulk_create([new for new in found if new.pk is None])
    if stored:
        day.filter(contract__in=stored).delete()
        check.has_corrected_news = True
    check.corrected_plans = len(found)


def price_corrected_plans(check: PlanCheck, prices: StakePrices) -> None:
    """Estimates a day's differences again, under the same lock."""
    if not check.corrected_plans:
        return
    for row in CorrectedPlan.objects.filter(area=check.area, date=check.date, differs=True):
        with explaining_faults(check.date):
            costs = _costs(row.figures, row.kind, prices)
        if any(getattr(row, name) != value for name, value in costs.items()):
            CorrectedPlan.objects.filter(pk=row.pk).update(**costs)
