"""Aggregator X with many groups of retailer A's customers, whose sites use 100 kWh in every slot."""

from collections import Counter

from negawatt.queries.plans import day_plans
from settlement.calc.plans import Item
from settlement.queries.changes import latest_number
from tests.negawatt.scene import DAY, GROUPS, SITES, SUPPLY, past_readings


def files(groups, each, method="high", first=0, contract="NX"):
    members = {f"p{n}": f"G{n // each}" for n in range(first * each, (first + groups) * each)}
    return (
        SUPPLY + "".join(f"{site},Shop {site},high,LA,A,2020-01-01,\n" for site in members),
        GROUPS
        + "".join(
            f"{code},{contract},Group {code},LA,A,1,{method},\n" for code in sorted({*members.values()})
        ),
        SITES + "".join(f"{code},{site},2020-01-01,\n" for site, code in members.items()),
        past_readings(7, **dict.fromkeys(members, 100)),
    )


def in_slot(slot, item=Item.SUPPRESSION, day=DAY):
    """NX's figures above zero, by site or counterparty."""
    found = Counter()
    for key, kwh in day_plans(["NX"], day, latest_number())["NX"].kwh.items():
        if key.item == item:
            found[key.point or key.counterparty] += int(kwh[slot])
    return dict(+found)


def by_slot(item=Item.SUPPRESSION, day=DAY):
    total = day_plans(["NX"], day, latest_number())["NX"].total(item)
    return {slot: kwh for slot, kwh in enumerate(total.tolist()) if kwh}
