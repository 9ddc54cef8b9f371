"""Repeating a run from the inputs that it recorded, and comparing every stored figure. Nothing is written."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from django.utils.translation import gettext_noop
from zstandard import ZstdError

from settlement.actors import Progress, no_progress
from settlement.calc.arrays import MISSING
from settlement.calc.imbalance import Stage
from settlement.formats.storage.blocks import pack, same_block
from settlement.models import DayResult, Run, RunDay
from settlement.parameters import TAX_PERCENT
from settlement.problems import Problem, Refused
from settlement.queries.day_results import work_out_day
from settlement.queries.days import DayInputs
from settlement.queries.gaps import Gaps
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_amounts import CHARGE_COLUMNS, charge_rows, priced_amounts
from settlement.queries.run_rules import RunRules
from settlement.queries.series import period_prices
from settlement.vocabulary import days_between

VERIFYING = gettext_noop("Repeating days")
DIFFERS = gettext_noop("Run %(run)s, %(date)s: what is stored differs in %(what)s.")
UNREPEATABLE = gettext_noop("Run %(run)s, %(date)s: it cannot be repeated. %(cause)s")
CHARGE_DIFFERS = gettext_noop("Run %(run)s: the charge of %(contract)s is not the sum of its days.")
MAX_NAMED = 5


class Verifier:
    """Repeats runs and reports what differs. A day that several runs share is repeated only once."""

    def __init__(self, extra: RunRules) -> None:
        self._extra = extra
        self._volumes: dict[tuple[int, str, str], list[str]] = {}

    def problems(self, run: Run, progress: Progress = no_progress) -> list[Problem]:
        markets, problems = Markets(Master(run.as_of), run.area, extra=self._extra), []
        days = days_between(run.first_date, run.last_date)
        for done, day in enumerate(days):
            progress(VERIFYING, done, len(days))
            try:
                differences = list(self._day(run, markets, day))
            except (Refused, ZstdError, ValueError) as error:
                problems.append(Problem.of(UNREPEATABLE, run=run.pk, date=day, cause=error))
                continue
            if differences:
                what = ", ".join(differences[:MAX_NAMED]) + ", …" * (len(differences) > MAX_NAMED)
                problems.append(Problem.of(DIFFERS, run=run.pk, date=day, what=what))
        if not problems:
            odd = set(charge_rows(run.pk)) ^ set(run.charges.values_list(*CHARGE_COLUMNS))
            contracts = sorted({row[CHARGE_COLUMNS.index("contract")] for row in odd}, key=str)
            problems += (Problem.of(CHARGE_DIFFERS, run=run.pk, contract=code) for code in contracts)
        return problems

    def _day(self, run: Run, markets: Markets, day: date) -> Iterator[str]:
        inputs = DayInputs(markets, day)
        stored = RunDay.objects.filter(run=run, date=day).select_related("result").first()
        if stored is None or not inputs.market.contracts:
            if stored or inputs.market.contracts:
                yield "the whole day"
            return
        key = stored.result_id, run.stage, f"{day} {inputs.fingerprint}"
        if key not in self._volumes:
            self._volumes[key] = list(_volume_differences(inputs, Stage(run.stage), stored.result))
        yield from self._volumes[key]
        prices = period_prices(run.area, day, day, run.as_of)[day]
        is_final = bool(np.all(prices.final != MISSING))
        if not same_block(stored.prices, pack([], prices.best)) or stored.has_final_prices != is_final:
            yield "prices"
        if stored.tax_rate != int(inputs.master.parameter(TAX_PERCENT, run.area, day) * 1000):
            yield "the tax rate"
        if not same_block(stored.amounts, priced_amounts(stored.result, prices.best)):
            yield "amounts"


def _volume_differences(inputs: DayInputs, stage: Stage, stored: DayResult) -> Iterator[str]:
    readings_wh, estimated_points = inputs.readings.best(inputs.market.point_index)
    gaps = Gaps()
    gaps.check_readings(inputs.market, inputs.date, readings_wh)
    if gaps:
        raise Refused(gaps.problems())
    worked = work_out_day(inputs, stage, readings_wh)
    contracts = stored.contracts.values_list("contract", "party", "block")
    members = stored.members.values_list("contract", "party", "holder", "block")
    for kept, again in ((contracts, worked.contracts), (members, worked.members)):
        old, new = ({row[:-1]: row[-1] for row in rows} for rows in (kept, again))
        for key in sorted(old.keys() | new.keys()):
            if key not in old or key not in new or not same_block(old[key], new[key]):
                yield f"contract {key[0]}"
    if not same_block(stored.sides, worked.sides) or stored.estimated_points != estimated_points:
        yield "the area's totals"
    yield from inputs.extra.differences(stored, worked.extra)
