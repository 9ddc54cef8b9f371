"""A fixed-quantity contract's agreed quantity, shared among its sites."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cache

import numpy as np
from django.db.models import Max
from django.utils.translation import gettext_noop

from negawatt.calc.money import agreed_shares
from negawatt.queries.groups import groups_on, sites_on
from negawatt.queries.requirements import terms_on
from negawatt.queries.results import SettledEvent
from negawatt.vocabulary import Scheme
from settlement.calc.arrays import SLOTS, Ints, ints, positions
from settlement.models import PlanVersion
from settlement.problems import Refused
from settlement.queries.master import Master
from settlement.queries.series import Readings

WEIGHED_DAYS = 7
NOT_AGREED = gettext_noop(
    "%(contract)s is not a fixed-quantity contract on %(date)s, so it has no agreed quantity to serve as "
    "the baseline. Choose another baseline method."
)


def agreed_kwh(master: Master, contract: str, day: date) -> int | None:
    """Returns the kWh a slot for all the contract's sites together, or None under another scheme."""
    terms = terms_on(master, contract, day)
    return terms.agreed_kwh if terms and terms.scheme == Scheme.FIXED_QUANTITY else None


def _members(master: Master, contract: str, day: date) -> dict[str, list[str]]:
    groups = [code for code, group in groups_on(master, day).items() if group.contract == contract]
    return sites_on(master, groups, day)


def _shares(kwh: int, members: Iterable[list[str]], area: str, day: date, as_of: int) -> dict[str, int]:
    sites = sorted({site for of_group in members for site in of_group})
    if len(sites) < 2:
        return dict.fromkeys(sites, kwh)
    index, days = positions(sites), (day - timedelta(days=n + 1) for n in range(WEIGHED_DAYS))
    wh = np.hstack([Readings(area, earlier, as_of).best(index)[0] for earlier in days])
    return dict(zip(sites, agreed_shares(kwh, wh).tolist(), strict=True))


def agreed_site_kwh(master: Master, contract: str, day: date) -> dict[str, int]:
    """Returns each site's kWh a slot, as a plan takes it. Raises Refused under another scheme."""
    if not (kwh := agreed_kwh(master, contract, day)):
        raise Refused.because(NOT_AGREED, contract=contract, date=day)
    members = _members(master, contract, day).values()
    return _shares(kwh, members, master.contract_area(contract), day, master.as_of)


def agreed_baselines(shares: dict[str, int], sites: Sequence[str]) -> Ints:
    """Returns some sites' shares as baselines, shaped (sites, 48)."""
    return np.repeat(ints(shares[site] for site in sites)[:, np.newaxis], SLOTS, axis=1)


class AgreedQuantities:
    """Gives settled events' groups their shares, by the readings that were in when the plan was last sent."""

    def __init__(self, master: Master) -> None:
        self._master, self._masters, self._by_group = master, cache(Master), cache(self._share_out)

    def of(self, event: SettledEvent) -> int | None:
        """Returns the group's kWh a slot, or None under another scheme."""
        row, run = event.row, event.day.run
        if not (kwh := agreed_kwh(self._master, row.contract, event.day.date)):
            return None
        return self._by_group(kwh, row.contract, run.area, event.day.date, run.as_of).get(row.group, 0)

    def _share_out(self, kwh: int, contract: str, area: str, day: date, as_of: int) -> dict[str, int]:
        members = _members(self._masters(as_of), contract, day)
        if len(members) == 1:
            return dict.fromkeys(members, kwh)
        plans = PlanVersion.objects.filter(contract=contract, date=day, change__number__lte=as_of)
        sent = plans.aggregate(last=Max("change__number"))["last"]
        shares = _shares(kwh, members.values(), area, day, sent or as_of)
        return {group: sum(shares[site] for site in sites) for group, sites in members.items()}
