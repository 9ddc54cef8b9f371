"""A contract's sites, with what each can shed."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext, gettext_noop

from negawatt.queries.capacities import past_delivery_wh, shed_figures
from negawatt.queries.groups import stays
from portal.queries.shown import Fact, Shown
from settlement.queries.master import Master


class SiteCapacity(NamedTuple):
    supply_point: str
    groups: list[str]
    shed_wh: int | None
    delivered_wh: int | None  # In a slot in which it was asked, on average.


def contract_sites(master: Master, contract: str, day: date) -> dict[str, list[str]]:
    """Returns the groups of each site that is in one on that day or later."""
    groups = defaultdict(set)
    for stay in stays(master):
        if stay.group.contract == contract and stay.last >= day:
            groups[stay.membership.supply_point].add(stay.group.group)
    return {site: sorted(codes) for site, codes in sorted(groups.items())}


def site_capacities(master: Master, contract: str, day: date) -> list[SiteCapacity]:
    figures = {site: int(kwh * 1000) for site, kwh in shed_figures(master, contract).items()}
    delivered = past_delivery_wh(master, contract, day)
    sites = contract_sites(master, contract, day).items()
    return [SiteCapacity(site, groups, figures.get(site), delivered.get(site)) for site, groups in sites]


def shown_capacities(master: Master, contract: str) -> Shown:
    figures = shed_figures(master, contract)
    fact = Fact(gettext_noop("What sites can shed"), figures, f"{sum(figures.values()):,.3f} kWh")
    return Shown(f"{gettext('What sites can shed')} ({contract})", [fact])
