"""OCCTO's corrected plans for three days: two agree with the portal's deemed plans, and one differs."""

from datetime import date, datetime

import numpy as np

from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.market.table import Ints, Row
from portal.workflows.desk.corrections import queue_correction
from settlement.formats.layouts import CORRECTED_PLANS
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.markets import Markets
from settlement.queries.master import Master

DAYS, DIFFERING_DAY = (6, 13, 20), 13
MORNING, DIFFERENCE_KWH = slice(16, 21), 120  # The evening has balancing slots, where it would cost nothing.


def load_corrected_plans(demo: Demo, month: date, at: datetime) -> None:
    """They are those of the demo's generator and supplier, whose trade is mismatched every evening."""
    markets = Markets(Master(latest_number()), demo.area, extra=CATALOGUE.extra)
    lines = []
    for number in DAYS:
        day = month.replace(day=number)
        inputs = DayInputs(markets, day)
        for party in (demo.market.first_generator, demo.market.first_retailer):
            own = _deemed_lines(inputs, party)
            if number == DIFFERING_DAY:
                own[0][1][MORNING] += DIFFERENCE_KWH
            lines += [((row[0], str(day), "occto", *row[1:], "", "", ""), kwh) for row, kwh in own]
    table = Table(CORRECTED_PLANS.names, [row for row, _ in lines], np.array([kwh for _, kwh in lines]))
    outcome = import_tables([(CORRECTED_PLANS.name, table)], now=at, actor=demo.actor())
    queue_correction(outcome.change, now=demo.now)


def _deemed_lines(inputs: DayInputs, party: str) -> list[tuple[Row, Ints]]:
    """Returns each line's contract, item, group and point, with its kWh."""
    market, deemed = inputs.market, inputs.corrected.deemed
    contract = next(row for row, terms in enumerate(market.contracts) if terms.holder == party)
    code, kind, _ = market.contracts[contract]
    if kind == "demand":
        return [((code, kind, "", ""), deemed.group_deemed[market.group_index[code]].copy())]
    links = np.flatnonzero(market.group_contract[market.link_group] == contract).tolist()
    return [((code, kind, *market.links[link]), deemed.link_deemed[link].copy()) for link in links]
