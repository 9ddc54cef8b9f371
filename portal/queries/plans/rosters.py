"""The lines that a contract's plan can have on a day, apart from its trades."""

from collections.abc import Mapping
from datetime import date

from negawatt.queries.groups import groups_on, sites_on, supplies_on
from portal.queries.names import party_names
from settlement.calc.plan_edits import TRADES, LineKey, line_keys, only_lines, with_lines
from settlement.calc.plans import Item, Plan
from settlement.models import Contract, PlantLink, SupplyPoint
from settlement.queries.master import Master
from settlement.queries.plan_actuals import own_groups, valid_on
from settlement.vocabulary import ContractKind

Roster = Mapping[LineKey, str]  # With the name of each line's plant, site or member retailer.


def roster(master: Master, contract: Contract, day: date) -> Roster:
    """Returns the contract's plants, member retailers or sites on a day, as plan lines with their names."""
    code = contract.contract
    if contract.kind == ContractKind.GENERATION:
        links = PlantLink.as_of(master.as_of).filter(valid_on(day), group__in=own_groups(master, code, day))
        rows = sorted(links.values_list("group", "plant", "name"))
        return {LineKey(Item.GENERATION, group, plant): name for group, plant, name in rows}
    if contract.kind == ContractKind.DEMAND:
        supplies = SupplyPoint.as_of(master.as_of).filter(valid_on(day), contract=code)
        members = set(supplies.values_list("retailer", flat=True).distinct()) - {contract.party}
        names = party_names({contract.party, *members})
        own = {LineKey(Item.DEMAND): names.get(contract.party, "")}
        return own | {LineKey(Item.DEMAND, member): names.get(member, "") for member in sorted(members)}
    sites = sites_on(
        master, [g for g, group in groups_on(master, day).items() if group.contract == code], day
    )
    supplied = supplies_on(master, {site for members in sites.values() for site in members}, day)
    return {
        LineKey(item, group, site): supplied[site].name if site in supplied else ""
        for item in (Item.SUPPRESSION, Item.BASELINE)
        for group, members in sites.items()
        for site in members
    }


def fit_to_roster(plan: Plan, lines: Roster) -> tuple[Plan, list[LineKey]]:
    """Returns a plan with this roster's plants and sites, and the lines that it lost. New lines are zeros."""
    keys = line_keys(plan)
    keep = [not key.point or key in lines for key in keys]
    listed = set(keys)
    has_own = any(key.item not in TRADES for key in keys)
    # Whether a demand plan is split by member is its sender's choice.
    new = [key for key in lines if key not in listed and (key.point or not has_own)]
    dropped = [key for key, kept in zip(keys, keep, strict=True) if not kept]
    return with_lines(only_lines(plan, keep), new), dropped
