"""Both sides' statements and the adjustment money. Shortage costs 20 yen, and surplus earns 10."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from portal.models import Notice, User
from portal.queries.negawatt.statements import statement_summaries
from portal.workflows.negawatt.statements import queue_result_notices
from tests.negawatt.scene import AGREEMENTS, DAY, TERMS, deliver, event, group, trade
from tests.pricing.scene import series, spot
from tests.support.reading import rows, text
from tests.support.world import import_text, make_user, run_jobs, settle

pytestmark = pytest.mark.usefixtures("area")
JULY, NEXT_DAY = date(2026, 7, 1), DAY + timedelta(days=1)
STATEMENT, RESULT = "/negawatt/statements/NX/2026-07/", f"/negawatt/statements/groups/S1/{DAY}/"
PRICED = "contract,retailer,basis,yen_per_kwh,wheeling_yen_per_kwh,valid_from,valid_to\n"


def suppress(*uses, site="a1", day=DAY, sold=50):
    """A baseline of 100 and a plan of 50 all day. After these first slots, nothing is saved."""
    lines = [*event("S1", site, 100, 50), *trade("LA", "NX", 50), *trade("NX", "LB", sold)]
    deliver(lines, {}, day)
    import_text(series("point,date,quality", [(f"{site},{day},final", [*uses, 100])]))


def owed():
    clerk = User.objects.filter(username="reader").first() or make_user("reader", clerk=["tokyo"])
    return [(row.retailer, row.money.kwh, row.money.yen) for row in statement_summaries(clerk, JULY)]


@pytest.mark.parametrize(
    ("terms", "yen"),
    [
        ("fixed,12.55,", 1267),  # 101 kWh × 12.55 = 1,267.55
        ("retail_less_wheeling,19.80,2.35", 1762),
        ("market,,", 21 * 10 + 80 * 30),
        ("average_market,9,", 909),
        ("average_market,,", 1283),  # (10 + 30 + 15 + 45 × 12.33) ÷ 48 = 12.705, so 12.71
    ],
)
def test_each_price_basis_counts_only_positive_suppression(terms, yen):
    prices = spot(JULY, date(2026, 7, 31), tokyo=[10, 30, 15, "12.33"])
    import_text(*group("S1", "a1", method=2), f"{PRICED}NX,A,{terms},2020-01-01,\n", prices)
    suppress(79, 20, 150)
    settle("tokyo", DAY)
    assert owed() == [("A", 101, yen)]


def test_a_month_is_rounded_once_and_each_day_takes_its_own_agreement_and_scheme():
    agreements = f"{AGREEMENTS}NX,A,fixed,12.50,2020-01-01,{DAY}\nNX,A,fixed,10.50,{NEXT_DAY},\n"
    last = NEXT_DAY + timedelta(days=1)
    fixed_quantity = f"{TERMS},agreed_kwh,effective_from\nNX,1-2,fixed_quantity,yes,yes,yes,100,{last}\n"
    import_text(*group("S1", "a1"), agreements, fixed_quantity)
    for day in (DAY, NEXT_DAY, last):
        suppress(99, day=day)
    settle("tokyo", DAY, last)
    assert owed() == [("A", 3, 23)]


def test_a_missing_spot_price_gives_no_total_unless_nothing_was_delivered_then(staff):
    import_text(*group("S1", "a1"), f"{AGREEMENTS}NX,A,market,,2020-01-01,\n", spot(DAY, tokyo=[10, ""]))
    suppress(80, 80)
    settle("tokyo", DAY)
    assert owed() == [("A", 40, None)]
    assert "there is no total yet" in text(staff("A").get(STATEMENT))
    suppress(80)
    settle("tokyo", DAY)
    assert owed() == [("A", 20, 200)]


def test_each_side_sees_who_bears_what_and_only_its_own_money(staff, member, clerk):
    import_text(*group("S1", "m1", supplier="LA,M"))
    suppress(150, 80, 20, site="m1", sold=60)
    settle("tokyo", DAY)

    def first_slots(client):
        return [",".join(row[6:17]) for row in rows(client.get(f"{STATEMENT}slots.csv"))[1:4]]

    assert first_slots(clerk) == first_slots(staff("X"))
    assert first_slots(clerk) == [
        "100,50,150,0,-50,-50,60,0,-60,-50,1250",
        "100,50,80,20,0,-30,60,0,-40,20,1250",
        "100,50,20,50,30,0,60,0,-10,80,1250",
    ]
    assert first_slots(member)[0] == "100,50,150,0,-50,-50,,,,,1250"
    assert first_slots(staff("A"))[0] == "100,50,150,0,-50,-50,,,,,"

    # Method 2 adds 50 kWh of shortage, and turns a shortage of 10 into a surplus of 20.
    methods = "S1 1 56,200.00 875.00 56,800.00 1,250.00 +975.00"
    for url in (STATEMENT, RESULT):
        own, retailers, holders = (text(c.get(url)) for c in (staff("X"), member, staff("A")))
        assert [methods in page for page in (own, retailers, holders)] == [True, False, False]
        assert ["12.50" in page for page in (own, retailers, holders)] == [True, True, False]
        assert [staff(party).get(url).status_code for party in "BY"] == [404, 404]
    assert ["875" in text(c.get("/negawatt/statements/")) for c in (member, staff("A"))] == [True, False]


def test_a_statement_follows_the_furthest_published_stage_and_both_sides_hear_of_the_last(staff):
    import_text(*group("S1", "a1"))
    suppress(80)
    settle("tokyo", DAY, is_trial=True)
    assert staff("X").get(STATEMENT).status_code == 404
    settle("tokyo", DAY, stage="sokuho")
    assert "may still change" in text(staff("X").get(STATEMENT))
    suppress(70)
    settle("tokyo", DAY)
    suppress(60)
    settle("tokyo", DAY, stage="kakuho")
    assert owed() == [("A", 30, 375)]

    queue_result_notices(timezone.now())
    run_jobs()
    assert set(Notice.objects.filter(url=STATEMENT).values_list("party", flat=True)) == {"A", "X"}


def test_a_group_that_changes_retailer_in_mid_month_owes_each_for_its_own_days(staff):
    settings = "group,contract,name,demand_contract,retailer,method,effective_from\n"
    import_text(
        *group("S1", "a1", period=f"2020-01-01,{DAY}"),
        f"{settings}S1,NX,Group S1,LB,B,2,{NEXT_DAY}\n",
        group("S1", "b1", period=f"{NEXT_DAY},")[1],
    )
    suppress(20)
    suppress(20, site="b1", day=NEXT_DAY)
    settle("tokyo", DAY, NEXT_DAY)
    assert owed() == [("A", 50, 625), ("B", 80, 1000)]
    assert {row[4] for row in rows(staff("B").get(f"{STATEMENT}slots.csv"))[1:]} == {str(NEXT_DAY)}
    assert staff("B").get(RESULT).status_code == 404


def test_at_a_shared_site_each_aggregator_pays_for_its_own_share(staff):
    import_text(*group("S1", "a1"), *group("S2", "a1", contract="NY"))
    deliver([*event("S1", "a1", 100, 30, priority=2), *event("S2", "a1", 100, 40, "NY", 1)], {"a1": 45})
    settle("tokyo", DAY)
    assert owed() == [("A", 48 * 15, 9000), ("A", 48 * 40, 24000)]
    assert "The site is shared" in text(staff("X").get(RESULT))
    assert "Yui" not in text(staff("X").get("/negawatt/statements/"))


def test_energy_sold_without_any_plan_is_the_aggregators_shortage_alone(staff):
    import_text(*group("S1", "a1"), series("contract,date,market,side", [(f"NX,{DAY},spot,sale", 10)]))
    deliver([("LA", "demand,,,,,", 0)], {"a1": 45})
    settle("tokyo", DAY)
    assert "Shortage for billing 480 kWh" in text(staff("X").get(RESULT))
    assert "Aggregator's shortage 0 kWh" in text(staff("X").get(RESULT))
    assert "Aggregator's shortage 0 kWh" in text(staff("A").get(STATEMENT))
    assert owed() == [("A", 0, 0)]
