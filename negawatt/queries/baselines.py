"""A group's calculated baseline, with its evidence and its test."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from negawatt.calc.accuracy import Error, baseline_errors
from negawatt.calc.baselines import RULES, gross_up_sites
from negawatt.calc.history import Baselines, History, Lack
from negawatt.models import SuppressionGroup
from negawatt.parameters import TEST_PERCENT
from negawatt.queries.groups import sites_on, supplies_on
from negawatt.queries.history import AreaHistory
from negawatt.vocabulary import CALCULATED, BaselineMethod
from settlement.calc.arrays import MISSING, Ints, ints
from settlement.calc.market import VOLTAGES
from settlement.models import LossRate, SupplyPoint
from settlement.problems import LIMIT, Problem, Refused
from settlement.queries.master import Master

NO_SITES = gettext_noop("Group %(group)s has no sites on %(date)s.")
LACKS = {
    Lack.HISTORY: gettext_noop(
        "Site %(site)s has too few usable days with readings in the %(days)s days before %(date)s, so it has "
        "no baseline by this method. Choose another method, or submit your own baseline."
    ),
    Lack.EVENT_DAY: gettext_noop(
        "This method needs readings of site %(site)s for %(date)s itself, and they are not in yet. Use "
        "High 4 of 5 without adjustment for now, and work the baseline out again when they are."
    ),
    Lack.SLOTS_TO_COMPARE: gettext_noop(
        "The event is so long that no slots are left on which to compare the days of site %(site)s."
    ),
}


def reference_method(group: SuppressionGroup) -> str:
    """Returns the method that a group's baselines are compared with: its own, or the standard one."""
    is_own = group.baseline_method not in CALCULATED
    return BaselineMethod.HIGH_ADJUSTED.value if is_own else group.baseline_method


@dataclass(frozen=True, eq=False)
class GroupBaseline:
    source: AreaHistory
    sites: Sequence[str]
    history: History
    calculated: Baselines

    @cached_property
    def problems(self) -> list[Problem]:
        days, day = self.source.settings.history_days, self.source.date
        return [
            Problem.of(LACKS[Lack(self.calculated.lack[row])], site=self.sites[row], days=days, date=day)
            for row in np.flatnonzero(self.calculated.lack)[:LIMIT].tolist()
        ]

    @cached_property
    def kwh(self) -> Ints:
        """Each site's figures for a plan, grossed up for losses. Raises Refused rather than guess."""
        if self.problems:
            raise Refused(self.problems)
        supplies = supplies_on(self.source.master, self.sites, self.source.date)
        return grossed_up(self.source, self.calculated.wh, [supplies[site] for site in self.sites])


def grossed_up(source: AreaHistory, wh: Ints, supplies: Sequence[SupplyPoint]) -> Ints:
    """Returns whole kWh for each site of one group, with losses."""
    day, dated = source.date, source.master.by(LossRate, "area").get(source.area, ())
    begun = sorted((rate for rate in dated if rate.valid_from <= day), key=lambda rate: rate.valid_from)
    rates = {rate.voltage: int(rate.percent * 1000) for rate in begun}
    if lacking := sorted({row.voltage for row in supplies} - rates.keys()):
        message = gettext_noop("No loss rate for voltage %(subject)s on %(days)s.")
        raise Refused.because(message, subject=", ".join(lacking), days=day)
    return gross_up_sites(
        wh=wh,
        voltage=ints(VOLTAGES.index(row.voltage) for row in supplies),
        loss_rates=ints(rates.get(voltage, MISSING) for voltage in VOLTAGES),
    )


def baseline_of(
    source: AreaHistory, sites: Sequence[str], method: str, event: Sequence[int]
) -> GroupBaseline:
    history = source.of(sites)
    return GroupBaseline(source, sites, history, RULES[method](history, ints(event), source.settings))


def _sites_and_history(master: Master, group: SuppressionGroup, day: date) -> tuple[list[str], AreaHistory]:
    sites = sites_on(master, [group.group], day)[group.group]
    if not sites:
        raise Refused.because(NO_SITES, group=group.group, date=day)
    return sites, AreaHistory(master, master.contract_area(group.contract), day, sites)


def group_baseline(
    master: Master, group: SuppressionGroup, day: date, *, method: str, event: Sequence[int]
) -> GroupBaseline:
    """Calculates the baseline of each of a group's sites. `event` lists its slots in order, from 0."""
    sites, source = _sites_and_history(master, group, day)
    return baseline_of(source, sites, method, event)


class BaselineTest(NamedTuple):
    sites: list[str]
    days: int
    limit_percent: int
    site_errors: dict[str, list[Error]]  # By method.
    group_errors: dict[str, Error]


def baseline_test(
    master: Master, group: SuppressionGroup, day: date, *, event: Sequence[int]
) -> BaselineTest:
    """Returns every method's errors over the days before `day`, by site and for the whole group."""
    sites, source = _sites_and_history(master, group, day)
    history = source.of(sites)
    test = BaselineTest(
        sites, source.test_days, int(master.parameter(TEST_PERCENT, source.area, day)), {}, {}
    )
    for method in CALCULATED:
        test.site_errors[method], test.group_errors[method] = baseline_errors(
            RULES[method], history, ints(event), source.settings, days=test.days
        )
    return test
