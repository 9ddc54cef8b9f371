"""Repeating a run from the inputs that it recorded, and comparing every stored figure. Nothing is written."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext_noop
from zstandard import ZstdError

from settlement.actors import Progress, no_progress
from settlement.calc.imbalance import Stage
from settlement.formats.storage.blocks import same_block
from settlement.models import DayResult, Run, RunDay
from settlement.parameters import TAX_PERCENT
from settlement.problems import Problem, Refused
from settlement.queries.day_readings import day_readings, packed_point_counts
from settlement.queries.day_results import work_out_day
from settlement.queries.days import DayInputs
from settlement.queries.fit_prices import FitPrices
from settlement.queries.gaps import Gaps
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_amounts import CHARGE_COLUMNS, charge_rows, priced_columns
from settlement.queries.run_rules import RunRules
from settlement.queries.series import period_prices
from settlement.queries.sharing import sharing_digest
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
        if stored is None or not inputs.market.settled_contracts:
            if stored or inputs.market.settled_contracts:
                yield "the whole day"
            return
        fingerprint = inputs.filled_fingerprint if run.fills_gaps else inputs.fingerprint
        key = stored.result_id, run.stage, f"{day} {fingerprint} {sharing_digest(inputs.sharing_rules)}"
        if key not in self._volumes:
            self._volumes[key] = list(_volume_differences(inputs, run, stored.result))
        yield from self._volumes[key]
        prices = period_prices(run.area, day, day, run.as_of)[day]
        fit_sen = FitPrices(run.area, day, day, run.as_of).needed(day, inputs.market.group_basis)
        differing = _differing(stored, priced_columns(stored.result, prices, fit_sen))
        if differing & {"prices", "fit_prices", "has_final_prices"}:
            yield "prices"
        if stored.tax_rate != int(inputs.master.parameter(TAX_PERCENT, run.area, day) * 1000):
            yield "the tax rate"
        if differing & {"amounts", "fit_amounts"}:
            yield "amounts"
        if stored.point_counts and not same_block(stored.point_counts, packed_point_counts(inputs)):
            yield "the number of points"


def _differing(stored: Model, columns: Mapping[str, Any]) -> set[str]:
    def is_same(old: Any, new: Any) -> bool:
        return same_block(old, new) if old is not None and isinstance(new, bytes) else bool(old == new)

    return {name for name, value in columns.items() if not is_same(getattr(stored, name), value)}


def _volume_differences(inputs: DayInputs, run: Run, stored: DayResult) -> Iterator[str]:
    readings, gaps = day_readings(inputs, fills_gaps=run.fills_gaps), Gaps()
    gaps.check_readings(inputs.market, inputs.date, readings.wh)
    if gaps:
        raise Refused(gaps.problems())
    # Version 0.1.0 had a rule of its own, and a re-bill's trial takes over days from an earlier run.
    as_stored = run.is_trial or not stored.sharing
    rules = dict(stored.members.values_list("contract", "rule")) if as_stored else {}
    worked = work_out_day(inputs, Stage(run.stage), readings, inputs.sharing_rules | rules)
    contracts = stored.contracts.values_list("contract", "party", "block")
    members = stored.members.values_list("contract", "party", "holder", "rule", "block")
    for kept, again in ((contracts, worked.contracts), (members, worked.members)):
        old, new = ({row[:-1]: row[-1] for row in rows} for rows in (kept, again))
        for key in sorted(old.keys() | new.keys()):
            if key not in old or key not in new or not same_block(old[key], new[key]):
                yield f"contract {key[0]}"
    if _differing(stored, worked.columns):
        yield "the area's totals"
    yield from inputs.extra.differences(stored, worked.extra)
