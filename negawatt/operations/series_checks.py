"""What suppression groups forbid in other inputs: a split site, and a corrected plan for another's site."""

from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext_noop

from negawatt.models import Membership, SuppressionGroup
from negawatt.operations.plan_checks import NOT_A_MEMBER
from negawatt.queries.groups import Stay, group_on, stays
from settlement.formats.layouts import CORRECTED_PLANS, SPLIT_SUPPLY
from settlement.formats.records import Records
from settlement.models import Contract
from settlement.operations.master_checks import Fault
from settlement.problems import Problems
from settlement.queries.master import Master
from settlement.queries.split_days import SplitDays

SITE_SPLIT = gettext_noop(
    "This point is a site of the suppression group %(group)s on %(date)s, so it cannot be split."
)
SPLIT_SITE = gettext_noop(
    "Site %(site)s has split supply on %(date)s, so it cannot be in group %(group)s that day. "
    "Leave those days out of its membership, or have a clerk withdraw the split."
)


def check_split_sites(master: Master, records: Records, problems: Problems) -> None:
    if records.layout is not SPLIT_SUPPLY:
        return
    by_site: dict[str, list[Stay]] = defaultdict(list)
    for stay in stays(master):
        by_site[stay.membership.supply_point].append(stay)
    for place, (point, day, _) in records.placed_rows():
        if group := next((s.group.group for s in by_site.get(point, ()) if s.first <= day <= s.last), None):
            problems.add_about_code(SITE_SPLIT, place, "supply_point", point, group=group, date=day)


def check_corrected_sites(master: Master, records: Records, problems: Problems) -> None:
    if records.layout is not CORRECTED_PLANS:
        return
    for place, (contract, day, _, item, group, site, *_) in records.placed_rows():
        settings = group_on(master, group, day) if site and item in ("suppression", "baseline") else None
        if settings and settings.contract == contract:  # The general checks report another's group.
            rows = master.by(Membership, "supply_point").get(site, ())
            if not any(row.group == group and row.covers(day) for row in rows):
                problems.add_about_code(NOT_A_MEMBER, place, "point", site, group=group, date=day)


def check_joining_splits(master: Master) -> Iterator[Fault]:
    """Yields a fault for each stay that a change touches, and during which the site is split."""
    sites = {row.supply_point for row in master.edited(Membership)}
    groups = {row.group for row in master.edited(SuppressionGroup)}
    contracts = {row.contract for row in master.edited(Contract)}
    splits = SplitDays(master)
    for membership, group, first, last in stays(master) if sites or groups or contracts else ():
        site = membership.supply_point
        if (site in sites or group.group in groups or group.contract in contracts) and (
            day := splits.first(site, master.contract_area(group.contract), first, last)
        ):
            blamed = [membership, group, *master.by(Contract, "contract")[group.contract]]
            yield Fault(blamed, "supply_point", SPLIT_SITE, {"site": site, "group": group.group, "date": day})
