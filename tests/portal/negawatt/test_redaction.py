"""What each side's templates are given. X is the aggregator, M the retailer, and A holds M's demand contract.

Each secret is a figure that occurs nowhere else, so it can be sought in the whole context.
"""

import pytest

from portal.models import User
from tests.negawatt.scene import AGREEMENTS, DAY, SUPPLIED, event, group, past_readings, trade
from tests.portal.negawatt.test_events import plan, told
from tests.pricing.scene import series
from tests.support.api import Program
from tests.support.reading import context_numbers
from tests.support.small_area import meters, prices
from tests.support.world import import_text, settle


def plans(lines):
    """Returns a file of plans for DAY. The last of a line's figures fills the rest of the day."""
    rows = [(f"{contract},{DAY},{line}", kwh) for contract, line, kwh in lines]
    return series("contract,date,item,group,point,counterparty,priority,sub_priority", rows)


@pytest.fixture
def shown(staff, member, clerk):
    """Gives, for each of some named figures, the readers whose page has it in its context."""
    import_text(*group("S1", "m1", supplier="LA,M"))
    clients = {"X": staff("X"), "M": member, "A": staff("A"), "clerk": clerk}

    def readers(url, **figures):
        numbers = {name: context_numbers(client.get(url)) for name, client in clients.items()}
        return {
            label: " ".join(name for name in clients if figure in numbers[name])
            for label, figure in figures.items()
        }

    return readers


@pytest.mark.usefixtures("_on_the_eve")
def test_an_events_templates_get_only_the_readers_figures(shown, staff):
    import_text(past_readings(9, m1=8000), meters({"m1": 8000}, DAY))
    import_text(plans([("LA", "demand,,,,,", [7001] * 34 + [7002]), ("LA", "sale,,,NX,,", 7003)]))
    day_of_baselines = " ".join(["9001"] * 34 + ["9002"] * 14)
    plan(staff("X"), baselines=f"m1 {day_of_baselines}", kwh=3011, buyer="NY")
    told("A")

    assert shown("/negawatt/events/", gap=1253) == {"gap": "X clerk"}  # 9,002 is 12.53 % above 8,000.
    assert shown(
        f"/negawatt/events/S1/{DAY}/",
        baseline=9002,
        baseline_at_other_hours=9001,
        calculated=8000,
        gap=1253,
        sale=7003,
        demand=7002,
        demand_at_other_hours=7001,
    ) == {
        "baseline": "X M A clerk",
        "baseline_at_other_hours": "X M A clerk",
        "calculated": "X clerk",
        "gap": "X clerk",
        "sale": "X A clerk",
        "demand": "A clerk",
        "demand_at_other_hours": "",
    }

    def trades(party):
        mismatches = staff(party).get(f"/negawatt/events/S1/{DAY}/").context["mismatches"]
        return {row.item: (row.counterparty, row.gap_kwh) for row in mismatches if row.item != "suppression"}

    assert trades("X")["sale"] == ("NY", 2 * 3011)
    assert trades("A") == trades("X") | {"sale": (None, None)}
    assert set(trades("M").values()) == {(None, None)}

    answers = [
        Program(User.objects.get(username=name)).get(f"negawatt/groups/S1/events/{DAY}/") for name in "MA"
    ]
    assert [answer["baseline_kwh"][33:35] for answer in answers] == [[9001, 9002]] * 2
    assert [answer["sites"][0]["baseline_kwh"][33:35] for answer in answers] == [[0, 9002]] * 2


def test_a_statements_templates_get_only_the_readers_figures(shown):
    """In the first slot, 5,000 kWh are planned and delivered, 6,100 are sold, and 6,200 are saved."""
    lines = [*event("S1", "m1", [9000, 9001], [5000, 0]), *trade("LA", "NX", [5000, 0])]
    import_text(f"{AGREEMENTS}NX,M,fixed,13.37,2020-01-01,\n")
    import_text(plans([*lines, *trade("NX", "LB", [6100, 0])]), meters(dict.fromkeys(SUPPLIED, 0), DAY))
    import_text(series("point,date,quality", [(f"m1,{DAY},final", [2800, 4321])]), prices(20, 10, DAY))
    settle("tokyo", DAY)

    assert shown("/negawatt/statements/", delivered=5000, yen=66850, settled_plan=6100) == {
        "delivered": "X M A clerk",
        "yen": "X M clerk",
        "settled_plan": "",
    }
    for url in ("/negawatt/statements/NX/2026-07/", f"/negawatt/statements/groups/S1/{DAY}/"):
        assert shown(
            url,
            use=2800,
            use_at_other_hours=4321,
            baseline_at_other_hours=9001,
            price=1337,
            settled_plan=6100,
            by_other_method=6200,
        ) == {
            "use": "X M A clerk",
            "use_at_other_hours": "X M A clerk",
            "baseline_at_other_hours": "X M A clerk",
            "price": "X M clerk",
            "settled_plan": "X clerk",
            "by_other_method": "X clerk",
        }


@pytest.mark.usefixtures("_on_the_eve")
def test_only_a_clerk_gets_the_names_of_the_sites_applied_for(staff, clerk):
    import_text(*group("S1", "a1"))
    url = staff("X").post("/negawatt/contracts/groups/S1/join/", {"sites": "a2", "first_date": DAY}).url
    assert [client.get(url).context["site_names"] for client in (staff("X"), clerk)] == [
        {},
        {"a2": "Site a2"},
    ]
