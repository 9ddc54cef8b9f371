"""The positions of today and tomorrow. The queries are the same for one contract of an area as for many."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from forecasting.queries.stored import standing
from negawatt.queries.trade_types import is_measured
from portal.models import User
from portal.queries.plans.overview import held_on
from portal.queries.position.prices import LikelyPrices
from portal.queries.position.slots import DayPosition
from portal.queries.position.suppression import aggregators_of, planned_suppression
from portal.queries.position.trades import traded_on
from settlement.calc.arrays import zeros
from settlement.models import Contract, PlanVersion
from settlement.queries.changes import beside_submissions_since, latest_number
from settlement.queries.deadlines import first_open_slot, gate_closure
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey, submissions_by_day
from settlement.queries.precheck import named_in, naming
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


def positions_of(held: Iterable[Held], *, now: datetime) -> dict[PlanKey, DayPosition]:
    """The caller decides who may ask. A suppression contract that is only measured is left out."""
    wanted = {(contract.contract, day): contract for contract, day in held}
    if not wanted:
        return {}
    as_of, codes, days = latest_number(), {code for code, _ in wanted}, {day for _, day in wanted}
    demand = {row.contract for row in wanted.values() if row.kind == ContractKind.DEMAND}
    master = PartialMaster(as_of, ())
    forecasts = standing(demand, min(days), max(days), at=now) if demand else {}
    planners = codes | (aggregators_of(master, demand) if forecasts else set())
    stored = submissions_by_day(PlanVersion.objects.filter(contract__in=planners, date__in=days), as_of)
    plans = [one.plan for key in wanted for one in stored.get(key, ())]
    others = naming(codes, days)
    master, loaded_in = master.covering(planners | others | named_in(plans)), _last_load(as_of)

    together = defaultdict(list)
    for (code, day), contract in wanted.items():
        if not (contract.kind == ContractKind.SUPPRESSION and is_measured(master, code, day)):
            together[contract.area, day].append(contract)
    positions = {}
    for (area, day), contracts in together.items():
        first_slot, first_gate = first_open_slot(master, area, day, now), gate_closure(master, area, day, 0)
        traded = traded_on(master, day, contracts, stored, others, first_slot)
        prices = LikelyPrices(master, area, day, loaded_in=loaded_in, now=now)
        for contract in contracts:
            key = contract.contract, day
            forecast = forecasts.get(key)
            suppressed = planned_suppression(master, *key, stored) if forecast else zeros(1)[0]
            positions[key] = DayPosition(
                contract, day, first_slot, first_gate, traded[key[0]], forecast, suppressed, prices
            )
    return dict(sorted(positions.items()))


def own_positions(
    user: User, *, now: datetime, contract: str | None = None, day: date | None = None
) -> list[DayPosition]:
    """Returns them by contract and day, or only those of one contract or day."""
    held = [
        (row, on) for row, on in held_by(user, now) if contract in (None, row.contract) and day in (None, on)
    ]
    return list(positions_of(held, now=now).values())
