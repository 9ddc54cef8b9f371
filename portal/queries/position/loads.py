"""A demand contract's expected load: its forecast, changed as filling it into the plan would change it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from forecasting.queries.stored import DayForecast
from negawatt.queries.trade_types import trade_type_on
from negawatt.vocabulary import TradeType
from portal.models.forecasts import Forecast
from portal.queries.plans.suppression import aggregators_of, planned_suppression, sales_to_aggregators
from settlement.calc.arrays import SLOTS, Ints, zeros
from settlement.calc.plan_edits import as_one_plan, line_keys
from settlement.queries.master import Master
from settlement.queries.plan_history import PlanKey
from settlement.queries.precheck import Submitted


class Load(NamedTuple):
    forecast: DayForecast
    suppressed: Ints  # What is planned to come off it.
    from_members: Ints  # What the figures that members have sent add to it, or take off.
    senders: list[str]


def sent_figures(forecasts: Collection[DayForecast]) -> dict[PlanKey, dict[str, Ints]]:
    """Returns the last figures that each of their members has sent to the holder."""
    shared = {(one.contract, one.date): one for one in forecasts if one.members}
    rows = Forecast.objects.filter(
        contract__in={code for code, _ in shared}, date__in={day for _, day in shared}
    )
    last = {
        (row.contract, row.date, row.member): row
        for row in rows.order_by("pk")
        if (one := shared.get((row.contract, row.date)))
        and row.holder == one.holder
        and row.member in one.members
    }
    sent: dict[PlanKey, dict[str, Ints]] = defaultdict(dict)
    for (code, day, member), row in last.items():
        sent[code, day][member] = row.kwh
    return sent


def _suppression(
    master: Master, code: str, day: date, plans: Submitted, first_slot: int
) -> Iterator[tuple[str, Ints]]:
    """Yields it by retailer. Under type 2 an instruction makes up for it.

    A sale to an aggregator stands for the suppression behind it, for as long as it counts on its own word.
    """
    known = set()
    for aggregator in aggregators_of(master, [code]):
        contract, submitted = master.contract_on(aggregator, day), plans.get(aggregator, ())
        if contract and trade_type_on(master, aggregator, day) != TradeType.RESERVE:
            lines = list(planned_suppression(master, code, day, submitted))
            yield from lines
            if lines or (submitted and submitted[-1].plan.labels and not contract.is_external):
                known.add(aggregator)
    if own := plans.get(code):
        plan = as_one_plan(own)
        keys = line_keys(plan)
        for row in sales_to_aggregators(plan, master, day):
            if (buyer := keys[row].counterparty) not in known:
                counts_from = 0 if master.is_external(buyer) else first_slot
                yield keys[row].group, plan.kwh[row] * (np.arange(SLOTS) >= counts_from)


def load_of(
    master: Master, forecast: DayForecast, sent: Mapping[str, Ints], plans: Submitted, first_slot: int
) -> Load:
    """A member's own figures are taken to allow for its customers' suppression."""
    suppressed, from_members = zeros(2)
    for retailer, kwh in _suppression(master, forecast.contract, forecast.date, plans, first_slot):
        if retailer not in sent:
            suppressed += kwh
    for member, kwh in sent.items():
        part = forecast.members[member]
        from_members += kwh - part.kwh * part.is_made
    return Load(forecast, suppressed, from_members, sorted(sent))
