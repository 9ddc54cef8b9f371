"""The positions of today and tomorrow. Plans and results are read once, for all areas."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta

from forecasting.queries.stored import DayForecast, standing
from negawatt.queries.trade_types import is_measured
from portal.models import User
from portal.models.forecasts import Forecast
from portal.queries.plans.loads import Load
from portal.queries.plans.overview import held_on
from portal.queries.plans.sent_forecasts import last_sent
from portal.queries.plans.suppression import aggregators_of, expected_suppression
from portal.queries.position.prices import LikelyPrices
from portal.queries.position.slots import DayPosition
from portal.queries.position.trades import DayTrades
from settlement.calc.plan_edits import as_one_plan
from settlement.formats import layouts
from settlement.models import Contract, PlanVersion
from settlement.queries.changes import beside_submissions_since, latest_number
from settlement.queries.deadlines import first_open_slot, gate_closure
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey, submissions_by_day
from settlement.queries.precheck import ExchangeResults, named_in, naming
from settlement.queries.series import Partition, Partitions
from settlement.vocabulary import ContractKind, japan_date

Held = tuple[Contract, date]


def days_shown(now: datetime) -> tuple[date, date]:
    return (today := japan_date(now)), today + timedelta(days=1)


def held_by(user: User, now: datetime) -> list[Held]:
    """Only a holder's staff see a position. A clerk or a member retailer has none."""
    return [(contract, day) for day in days_shown(now) for contract in held_on(user, day)]


def _last_load(as_of: int) -> int:
    changes = beside_submissions_since(0).filter(number__lte=as_of).order_by("-number")
    return changes.values_list("number", flat=True).first() or 0


def _day_trades(
    master: PartialMaster, codes: set[str], days: set[date], aggregators: set[str]
) -> dict[date, DayTrades]:
    as_of, versions, others = master.as_of, PlanVersion.objects.filter(date__in=days), naming(codes, days)
    read = codes | aggregators | others
    stored = submissions_by_day(versions.filter(contract__in=read), as_of)
    partners = named_in(
        [one.plan for (code, _), history in stored.items() if code in codes for one in history]
    )
    stored |= submissions_by_day(versions.filter(contract__in=partners - read), as_of)
    master, span = master.covering(read | partners), Partitions(min(days), max(days), as_of)
    return {
        day: DayTrades(
            master,
            day,
            {code: history for (code, on), history in stored.items() if on == day},
            others,
            ExchangeResults(Partition(layouts.EXCHANGE, "", day, as_of, span), codes),
        )
        for day in days
    }


def _load(forecast: DayForecast, sent: Mapping[str, Forecast], trades: DayTrades, first_slot: int) -> Load:
    code, plans = forecast.contract, trades.plans
    plan = as_one_plan(plans.get(code, ()))
    suppression = expected_suppression(
        trades.master, code, trades.day, plan, others=plans, first_slot=first_slot
    )
    return Load(forecast, plan, sent, list(suppression))


def positions_of(held: Iterable[Held], *, now: datetime) -> dict[PlanKey, DayPosition]:
    """The caller decides who may ask. A suppression contract that is only measured is left out."""
    wanted = {(contract.contract, day): contract for contract, day in held}
    if not wanted:
        return {}
    as_of, codes, days = latest_number(), {code for code, _ in wanted}, {day for _, day in wanted}
    demand = {row.contract for row in wanted.values() if row.kind == ContractKind.DEMAND}
    partial = PartialMaster(as_of, ())
    made = standing(demand, min(days), max(days), at=now) if demand else {}
    forecasts = {key: one for key, one in made.items() if key in wanted and one.holder == wanted[key].party}
    sent = last_sent({key: one.holder for key, one in forecasts.items() if one.members})
    trades = _day_trades(partial, codes, days, aggregators_of(partial, demand) if forecasts else set())
    master, loaded_in = trades[min(days)].master, _last_load(as_of)

    together = defaultdict(list)
    for (code, day), contract in wanted.items():
        if not (contract.kind == ContractKind.SUPPRESSION and is_measured(master, code, day)):
            together[contract.area, day].append(contract)
    positions = {}
    for (area, day), contracts in together.items():
        first_slot, first_gate = first_open_slot(master, area, day, now), gate_closure(master, area, day, 0)
        traded = trades[day].of(contracts, first_slot)
        prices = LikelyPrices(master, area, day, loaded_in=loaded_in, now=now)
        for contract in contracts:
            key = contract.contract, day
            forecast = forecasts.get(key)
            load = _load(forecast, sent[key], trades[day], first_slot) if forecast else None
            positions[key] = DayPosition(contract, day, first_slot, first_gate, traded[key[0]], load, prices)
    return dict(sorted(positions.items()))


def own_positions(
    user: User, *, now: datetime, contract: str | None = None, day: date | None = None
) -> list[DayPosition]:
    """Returns them by contract and day, or only those of one contract or day."""
    held = [
        (row, on) for row, on in held_by(user, now) if contract in (None, row.contract) and day in (None, on)
    ]
    return list(positions_of(held, now=now).values())
