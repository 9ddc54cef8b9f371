"""Making an area's forecasts and storing those that changed, and deleting those that no record needs."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta

import numpy as np
from django.db import connection, transaction
from django.db.models import Exists, Max, OuterRef, Q

from forecasting.formats.forecasts import WHOLE, Accounts, Figures, pack_forecasts
from forecasting.models import Forecast, ForecastArea, LoadSums
from forecasting.queries.fitting import DayFigures, forecasts_at, no_forecast
from forecasting.queries.histories import Histories, Origin
from forecasting.queries.points import demand_contracts, holder_on
from forecasting.queries.stored import standing
from settlement.calc.arrays import SLOTS
from settlement.operations.bulk import insert_rows
from settlement.operations.memory import tuned_for_arrays
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import first_open_slot, next_day_deadline
from settlement.queries.master import FEW, Master
from settlement.vocabulary import days_between, japan_date

DAYS_AHEAD = 2
KEEP_SUPERSEDED = timedelta(days=2)
LOOK_BACK = timedelta(days=14)
AT_ONCE = 200  # Contracts in a transaction, which nobody then has to wait for.
SUMS_AT_ONCE = 10


@tuned_for_arrays()
def update_forecasts(area: str, moments: Sequence[datetime], only: Collection[str] | None = None) -> int:
    """Stores the forecasts of each moment in turn, and returns how many versions that took.

    It is safe to call twice, even at once. With `only`, the area's other contracts are left as they are.
    """
    master = Master(latest_number())
    contracts = [code for code in demand_contracts(master, area) if only is None or code in only]
    own = [code for code in contracts if not master.is_external(code)]
    origins = [
        Origin(at, days_between(japan_date(at), japan_date(at) + timedelta(days=DAYS_AHEAD)))
        for at in sorted(set(moments))
    ]
    if not origins:
        return 0
    histories, stored = Histories(master, area, own, origins), 0
    for origin, figures in zip(origins, forecasts_at(histories, origins), strict=True):
        for start in range(0, len(contracts), AT_ONCE):
            stored += _store(master, area, origin, contracts[start : start + AT_ONCE], figures)
    if only is None:
        _keep_sums(area, histories)
        ForecastArea.objects.get_or_create(area=area, defaults={"as_of": 0, "made_at": origins[-1].at})
        newest = ForecastArea.objects.filter(area=area, as_of__lte=master.as_of)
        newest.update(as_of=master.as_of, made_at=origins[-1].at)
    return stored


def _keep_sums(area: str, histories: Histories) -> None:
    rows = histories.new_sums()
    for start in range(0, len(rows), SUMS_AT_ONCE):
        LoadSums.objects.bulk_create(
            rows[start : start + SUMS_AT_ONCE],
            update_conflicts=True,
            unique_fields=("area", "date"),
            update_fields=("readings", "sums", "points"),
        )
    LoadSums.objects.filter(area=area, date__lt=histories.first).delete()


def _with_closed_slots(new: Accounts, old: Accounts, closed: int) -> Accounts:
    """Gives the closed slots what stood before. A member that has gone keeps only those."""

    def merged(new: Figures, old: Figures) -> Figures:
        rows = (np.concatenate((a[:closed], b[closed:])) for a, b in zip(old[:4], new[:4], strict=True))
        return Figures._make((*rows, *new[4:]))

    if not closed:
        return new
    gone = [account for account, figures in old.items() if figures.is_made[:closed].any()]
    nothing = no_forecast()
    return {one: merged(new.get(one, nothing), old.get(one, nothing)) for one in (*new, *gone)}


def _are_equal(one: Accounts, other: Accounts) -> bool:
    return list(one) == list(other) and all(
        figures[4:] == other[account][4:] and np.array_equal(figures.row, other[account].row)
        for account, figures in one.items()
    )


def _changed(
    master: Master, area: str, origin: Origin, contracts: list[str], figures: DayFigures
) -> Iterator[tuple[str, date, str, Accounts]]:
    before = standing(contracts, origin.days[0], origin.days[-1], at=origin.at)
    for day in origin.days:
        if (closed := first_open_slot(master, area, day, origin.at)) == SLOTS:
            continue
        for contract in contracts:
            old, new = before.get((contract, day)), figures.get((contract, day))
            if not (old or new) or (old and old.as_of > master.as_of):
                continue
            new = _with_closed_slots(new or {WHOLE: no_forecast()}, old.accounts if old else {}, closed)
            holder = holder_on(master, contract, day) or (old.holder if old else "")
            if not (old and old.holder == holder and _are_equal(new, old.accounts)):
                yield contract, day, holder, new


@transaction.atomic
def _store(master: Master, area: str, origin: Origin, contracts: list[str], figures: DayFigures) -> int:
    locked = ForecastArea.objects.select_for_update()
    state, _ = locked.get_or_create(area=area, defaults={"as_of": 0, "made_at": origin.at})
    if state.as_of > master.as_of:
        return 0  # Another update has got there with newer inputs.
    changed = list(_changed(master, area, origin, contracts, figures))
    is_early = {day: origin.at < next_day_deadline(master, area, day) for day in origin.days}
    made_at = (
        origin.at
        if connection.vendor == "postgresql"
        else connection.ops.adapt_datetimefield_value(origin.at)
    )
    blocks = zip(changed, pack_forecasts(accounts for *_, accounts in changed), strict=True)
    rows = [(*row[:3], made_at, master.as_of, is_early[row[1]], block) for row, block in blocks]
    if rows:
        insert_rows(
            Forecast, ("contract", "date", "holder", "made_at", "as_of", "is_before_deadline", "block"), rows
        )
    return len(rows)


def delete_superseded(now: datetime) -> int:
    """Keeps of each day the last version and the last before the next-day deadline, and all recent ones."""
    later = Forecast.objects.filter(
        date=OuterRef("date"), contract=OuterRef("contract"), pk__gt=OuterRef("pk")
    )
    later = later.filter(made_at__lt=now - KEEP_SUPERSEDED)
    is_superseded = Q(Exists(later), is_before_deadline=False) | Exists(later.filter(is_before_deadline=True))
    # Counted back from the last update and not from the clock, so that a long stop leaves nothing behind.
    aged = Forecast.objects.filter(made_at__lt=now - KEEP_SUPERSEDED)
    if (newest := aged.aggregate(newest=Max("made_at"))["newest"]) is None:
        return 0
    recent = aged.filter(is_superseded, made_at__gte=newest - LOOK_BACK)
    spare = list(recent.values_list("pk", flat=True))
    for start in range(0, len(spare), FEW):
        Forecast.objects.filter(pk__in=spare[start : start + FEW]).delete()
    return len(spare)
