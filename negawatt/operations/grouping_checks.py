"""The grouping rules, which hold on every day of a membership.

Rule: Okinawa Electric Power, ネガワット取引の概要, slide 22. The conditions for sharing are our own reading.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import combinations

from django.utils.translation import gettext_noop

from negawatt.models import Membership, SuppressionGroup
from negawatt.queries.groups import Stay, party_name, stays
from settlement.models import MasterRow, SupplyPoint
from settlement.operations.master_checks import Fault, overlap_fault, overlapping
from settlement.queries.master import Master
from settlement.vocabulary import ContractKind, Voltage

DAY = timedelta(days=1)
UNKNOWN_SITE = gettext_noop("There is no supply point with this number.")
OTHER_AREA = gettext_noop(
    "Site %(site)s is in %(area)s, outside the area of group %(group)s. "
    "Put it in a group of a suppression contract in %(area)s."
)
NOT_SUPPLIED = gettext_noop(
    "Site %(site)s is not supplied on %(date)s. A site must be supplied on every day of its membership: "
    "begin its membership of group %(group)s when its supply begins."
)
SUPPLY_ENDS = gettext_noop(
    "Site %(site)s is no longer supplied from %(date)s. "
    "Its membership of group %(group)s must end on %(eve)s."
)
OTHER_RETAILER = gettext_noop(
    "Site %(site)s is supplied by %(retailer)s under %(contract)s on %(date)s, but group %(group)s is for "
    "%(group_retailer)s under %(group_contract)s. A group has one retailer and one demand contract: "
    "put the site in a group for that retailer and contract."
)
SWITCHES = gettext_noop(
    "From %(date)s, site %(site)s is supplied by %(retailer)s under %(contract)s, but group %(group)s is for "
    "%(group_retailer)s under %(group_contract)s. Its membership of %(group)s must end on %(eve)s; "
    "after that, put it in a group for that retailer and contract."
)
LOW_VOLTAGE = gettext_noop(
    "Site %(site)s would be in both %(group)s and %(other)s on %(date)s. A low-voltage site is never "
    "shared: end one membership before the other begins."
)
NOT_ALONE = gettext_noop(
    "Site %(site)s would be in both %(group)s and %(other)s on %(date)s, while %(crowded)s has other sites. "
    "A shared site must be the only site of each group: give it groups of its own, or end one membership."
)
OTHER_METHOD = gettext_noop(
    "Site %(site)s would be in both %(group)s and %(other)s on %(date)s. Groups that share a site must have "
    "the same imbalance method: change one group's method, or end one membership."
)
OTHER_BASELINE = gettext_noop(
    "Site %(site)s would be in both %(group)s and %(other)s on %(date)s. Groups that share a site must have "
    "the same baseline: change one group's baseline method, or end one membership."
)


def check_memberships(master: Master) -> Iterator[Fault]:
    if not master.rows(Membership):
        return
    groups, supplies = master.by(SuppressionGroup, "group"), master.by(SupplyPoint, "supply_point")
    for site, rows in master.by(Membership, "supply_point").items():
        for row in rows:
            if row.group not in groups:
                yield Fault([row], "group", gettext_noop("There is no suppression group with this code."))
            if site not in supplies:
                yield Fault([row], "supply_point", UNKNOWN_SITE)
        if len(rows) > 1:
            for code in sorted({row.group for row in rows}):
                yield from (overlap_fault(*pair) for pair in overlapping(r for r in rows if r.group == code))

    by_site, by_group = defaultdict(list), defaultdict(list)
    for stay in stays(master):
        by_site[stay.membership.supply_point].append(stay)
        by_group[stay.group.group].append(stay)
    for site, site_stays in by_site.items():
        if site in supplies:
            ordered = sorted(supplies[site], key=lambda row: row.valid_from)
            yield from filter(None, (_supply_fault(master, stay, ordered) for stay in site_stays))
            pairs = (
                pair for pair in combinations(site_stays, 2) if pair[0].group.group != pair[1].group.group
            )
            yield from filter(None, (_sharing_fault(*pair, ordered, by_group) for pair in pairs))


def _supply_fault(master: Master, stay: Stay, supplies: Sequence[SupplyPoint]) -> Fault | None:
    """The first day of the stay on which the group's retailer does not supply the site."""
    membership, group, day, last = stay
    demand = master.contract(group.demand_contract)
    if demand is None or demand.kind != ContractKind.DEMAND:
        return None  # The group's own check says so.

    def fault(message: str, *rows: MasterRow, **params: object) -> Fault:
        params |= {"site": membership.supply_point, "group": group.group, "date": day, "eve": day - DAY}
        return Fault([membership, *rows, group, *supplies], "supply_point", message, params)

    for supply in supplies:
        if not supply.covers(day):
            continue
        if (supply.contract, supply.retailer) != (group.demand_contract, group.retailer):
            area = master.contract_area(supply.contract)
            if area and area != master.contract_area(group.contract):
                return fault(OTHER_AREA, supply, area=area)
            return fault(
                OTHER_RETAILER if day == membership.valid_from else SWITCHES,
                supply,
                retailer=party_name(master, supply.retailer),
                contract=supply.contract,
                group_retailer=party_name(master, group.retailer),
                group_contract=group.demand_contract,
            )
        if not demand.covers(day):
            break
        supplied_until = min(supply.last_date, demand.last_date)
        if supplied_until >= last:
            return None
        day = supplied_until + DAY
    return fault(
        NOT_SUPPLIED if day == stay.first else SUPPLY_ENDS, *([] if demand.covers(day) else [demand])
    )


def _sharing_fault(
    one: Stay, other: Stay, supplies: Sequence[SupplyPoint], by_group: dict[str, list[Stay]]
) -> Fault | None:
    first, last, site = max(one.first, other.first), min(one.last, other.last), one.membership.supply_point
    if first > last:
        return None

    def fault(message: str, day: date, *rows: MasterRow, **params: object) -> Fault:
        params |= {"site": site, "group": one.group.group, "other": other.group.group, "date": day}
        blamed = [other.membership, one.membership, *rows, other.group, one.group]
        return Fault(blamed, "supply_point", message, params)

    for supply in supplies:
        if supply.voltage == Voltage.LOW and supply.valid_from <= last and first <= supply.last_date:
            return fault(LOW_VOLTAGE, max(first, supply.valid_from), supply)
    for code in (one.group.group, other.group.group):
        for stay in by_group[code]:
            if stay.membership.supply_point != site and stay.first <= last and first <= stay.last:
                return fault(NOT_ALONE, max(first, stay.first), stay.membership, crowded=code)
    if one.group.method != other.group.method:
        return fault(OTHER_METHOD, first)
    if one.group.baseline_method != other.group.baseline_method:
        return fault(OTHER_BASELINE, first)
    return None
