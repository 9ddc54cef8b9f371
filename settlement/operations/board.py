"""Bringing past days' gaps in the readings, knock-on changes and published imbalance up to date."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from django.db import transaction
from django.utils.translation import gettext_noop

from settlement.actors import Clock, Progress, no_progress
from settlement.calc.arrays import MISSING, SLOTS, Ints, prefer
from settlement.calc.knock_ons import knock_ons
from settlement.calc.losses import round_to_kwh
from settlement.formats.storage.blocks import pack
from settlement.models import BoardDay, KnockOn, RunDay
from settlement.problems import Refused
from settlement.queries.board import BY_MASTER, StaleDay, gap_figures, master_version
from settlement.queries.changes import latest_number
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.days import DayInputs
from settlement.queries.filled import filled_shares
from settlement.queries.markets import Markets
from settlement.queries.master import FEW, Master
from settlement.queries.master_reach import first_day_altered
from settlement.queries.priced import contract_sides
from settlement.queries.run_rules import RunRules
from settlement.vocabulary import ContractKind, StageName

UPDATING = gettext_noop("Updating the area board")
KNOCK_ON_KEY = ("group", "plant", "date", "contract", "party")
KNOCK_ON_FIGURES = ("gained_kwh", "lost_kwh", "is_final", "block", "causes", "ended_at")


def refresh_board(
    days: Sequence[StaleDay], *, extra: RunRules, clock: Clock, progress: Progress = no_progress
) -> None:
    master = Master(latest_number())
    markets: dict[str, Markets] = {}
    for done, day in enumerate(sorted(days)):
        progress(UPDATING, done, len(days))
        if day.area not in markets:
            markets = {day.area: Markets(master, day.area, extra=extra)}
        _refresh_day(DayInputs(markets[day.area], day.date), day, clock())


def pass_over_unplanned_days() -> None:
    """Marks as current the days without plans that lie before all that newer master data can alter."""
    unplanned = BoardDay.objects.filter(plans_fingerprint__startswith=BY_MASTER)
    for area, old in list(unplanned.values_list("area", "plans_fingerprint").distinct()):
        new = master_version(area)
        since, as_of = (version.removeprefix(BY_MASTER) for version in (old, new))
        if old != new and since.isdigit():
            first = first_day_altered(int(since), int(as_of))
            unplanned.filter(area=area, plans_fingerprint=old, date__lt=first).update(plans_fingerprint=new)


def _refresh_day(inputs: DayInputs, day: StaleDay, now: datetime) -> None:
    points = inputs.market.point_index
    final = inputs.readings.final.read(points)
    best = prefer(final, inputs.readings.estimate.read(points))
    figures = {
        "as_of": inputs.as_of,
        "plans_fingerprint": day.plans_fingerprint,
        "published_runs": day.published_runs,
        **gap_figures(list(points), best, final),
        **_imbalance(inputs),
    }
    try:
        shifts = list(_knock_ons(inputs, best, final, now))
    except Refused:
        shifts = None  # The job that corrects the day's plans reports why it cannot.
    with transaction.atomic():
        stored = BoardDay.objects.filter(area=day.area, date=day.date)
        board, _ = stored.select_for_update().get_or_create(area=day.area, date=day.date, defaults=figures)
        if board.as_of > inputs.as_of:
            return
        stored.update(**figures)
        if shifts is not None:
            KnockOn.objects.filter(area=day.area, date=day.date, ended_at=None).update(ended_at=now)
            KnockOn.objects.bulk_create(
                shifts,
                batch_size=FEW,
                update_conflicts=True,
                unique_fields=KNOCK_ON_KEY,
                update_fields=KNOCK_ON_FIGURES,
            )


def _imbalance(inputs: DayInputs) -> dict[str, Any]:
    """Returns a day's imbalance from the published run of the latest stage that has the newest inputs."""
    published = RunDay.objects.filter(
        date=inputs.date, run__area=inputs.area, run__published_at__isnull=False
    ).select_related("run")
    latest = max(
        published.defer("prices", "amounts"),
        key=lambda day: (StageName.values.index(day.run.stage), day.run.as_of, day.run_id),
        default=None,
    )
    if latest is None:
        return {"stage": "", "imbalance": {}, "net_by_slot": [], "filled": None}
    accounts, sides = contract_sides(latest.result)
    kinds = np.array([c.kind if (c := inputs.master.contract(code)) else "" for code, _ in accounts], np.str_)
    by_kind = {kind: sides[kinds == kind].sum(axis=(0, 2)).tolist() for kind in ContractKind.values}
    net = (sides[:, 1] - sides[:, 0]).reshape(-1, SLOTS).sum(axis=0)
    filled = filled_shares(published.filter(pk=latest.pk)).get(WHOLE_AREA) if latest.run.fills_gaps else None
    return {"stage": latest.run.stage, "imbalance": by_kind, "net_by_slot": net.tolist(), "filled": filled}


def _knock_ons(inputs: DayInputs, best: Ints, final: Ints, now: datetime) -> Iterator[KnockOn]:
    market = inputs.market
    wh = best[: len(market.plants)]
    if not len(market.shared_links) or wh.max() == MISSING:
        return
    # A slot without a reading has nothing to share out, so it shows no change until it has one.
    for shift in knock_ons(inputs.corrected, round_to_kwh(np.maximum(wh, 0)), inputs.loaded_plans(market)):
        change, (group, plant) = shift.after - shift.before, market.links[shift.link]
        causes = (market.contracts[row] for row in shift.causes)
        yield KnockOn(
            area=inputs.area,
            date=inputs.date,
            contract=market.contracts[shift.contract].code,
            party=market.contracts[shift.contract].holder,
            group=group,
            plant=plant,
            gained_kwh=int(change[change > 0].sum()),
            lost_kwh=int(-change[change < 0].sum()),
            is_final=bool(final[market.link_plant[shift.link]].min() > MISSING),
            block=pack([], np.stack((shift.before, shift.after))),
            causes=[[terms.code, terms.holder] for terms in causes],
            found_at=now,
        )
