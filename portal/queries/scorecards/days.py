"""Each contract's tally on a day that a published run has settled, from what that run read and found."""

from datetime import date

import numpy as np

from billing.calc.exposure import group_volume
from portal.queries.plans.versions import with_windows
from portal.queries.scorecards.measures import Tally
from settlement.calc.correction import Rule
from settlement.calc.mismatch_costs import stands_alone
from settlement.formats.storage.blocks import pack, unpack
from settlement.formats.storage.results import ContractFigures, unpack_contract
from settlement.models import ContractDay, PlanVersion
from settlement.queries.master import Master
from settlement.queries.plan_history import histories
from settlement.queries.plans import with_plans

Tallies = dict[tuple[str, str], Tally]  # By contract and holder.


def packed(tallies: Tallies) -> bytes:
    values = np.array(list(tallies.values()), dtype=np.int64).reshape(-1, len(Tally._fields))
    return pack([label for holding in tallies for label in holding], values)


def unpacked(block: bytes | memoryview) -> Tallies:
    labels, values = unpack(block)
    return dict(
        zip(zip(labels[::2], labels[1::2], strict=True), map(Tally._make, values.tolist()), strict=True)
    )


def _kwh(figures: ContractFigures) -> tuple[int, int, int, int]:
    """Returns volume, shortage, surplus, and the imbalance of FIT groups whose plans are not the holder's."""
    volume = shortage = surplus = fit = 0
    for group in figures.groups:
        gross = int(abs(group.imbalance).sum())
        if group.group in figures.bases:
            fit += gross
            continue
        over = (gross + int(group.imbalance.sum())) // 2
        volume += int(group_volume(plan=group.plan, actual=group.actual).sum())
        shortage, surplus = shortage + gross - over, surplus + over
    return volume, shortage, surplus, fit


def _mismatches(figures: ContractFigures) -> int:
    """Counts those that the work list would have, but for the side of a trade that keeps its figure."""
    return sum(
        one.rule != Rule.COUNTERPARTY or bool((one.before != one.after).any())
        for one in filter(stands_alone, figures.corrections)
    )


def day_tallies(master: Master, day: date, result: int) -> Tallies:
    """`master` is as of the run."""
    rows = ContractDay.objects.filter(result=result)
    blocks = list(rows.values_list("contract", "party", "block"))
    planned = with_plans([code for code, _, _ in blocks], [day], master.as_of)
    versions = PlanVersion.objects.filter(
        date=day, contract__in=rows.values("contract"), change__number__lte=master.as_of
    )
    firsts = with_windows(master, [history[0] for history in histories(versions).values()])
    is_late = {first.version.contract: first.is_late for first in firsts if first.window}
    tallies = {}
    for code, party, block in blocks:
        figures = unpack_contract(code, block)
        mismatches = _mismatches(figures)
        tallies[code, party] = Tally(
            1,
            *_kwh(figures),
            mismatches=mismatches,
            mismatch_days=mismatches > 0,
            timed_days=code in is_late,
            late_days=is_late.get(code, False),
            unplanned_days=(code, day) not in planned,
        )
    return tallies
