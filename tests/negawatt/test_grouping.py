"""The groupings on slide 22 of ネガワット取引の概要, on every day, and the four requirements."""

import pytest
from django.db import IntegrityError, transaction

from negawatt.models import Agreement, Membership, SuppressionGroup
from tests.negawatt.scene import AGREEMENTS, DAY, GROUPS, SITES, SUPPLY, TERMS, group, refusal, trade
from tests.support.small_area import plans
from tests.support.world import import_text

pytestmark = pytest.mark.usefixtures("area")


@pytest.mark.parametrize(
    "files",
    [
        pytest.param(group("S1", "a1"), id="one site in one group"),
        pytest.param((*group("S1", "a1"), *group("S2", "a1", contract="NY")), id="one site in two groups"),
        pytest.param(group("S1", "a1", "a2", "home"), id="several sites in one group"),
        pytest.param(group("S1", "m1", supplier="LA,M"), id="a member retailer's site"),
        pytest.param(
            (
                *group("S1", "home", period="2020-01-01,2025-12-31"),
                *group("S2", "home", period="2026-01-01,"),
            ),
            id="a low-voltage site in one group after another",
        ),
    ],
)
def test_an_allowed_grouping(files):
    import_text(*files)
    assert Membership.in_force().count() == sum(file.count("\n") - 1 for file in files[1::2])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (group("S1", "a1", "b1"), "Site b1 is supplied by Beni Retail (B) under LB"),
        (group("S1", "a1", "m1"), "put the site in a group for that retailer"),
        ((*group("S1", "a1"), *group("S1", "a2", method=2)), "The same key is also at"),
        ((*group("S1", "a1"), *group("S1", "a2", baseline="high")), "The same key is also at"),
        ((*group("S1", "home"), *group("S2", "home", contract="NY")), "A low-voltage site is never shared"),
        ((*group("S1", "a1", "a2"), *group("S2", "a1", contract="NY")), "while S1 has other sites"),
        ((*group("S1", "a1"), *group("S2", "a1", method=2)), "must have the same imbalance method"),
        ((*group("S1", "a1"), *group("S2", "a1", baseline="high")), "must have the same baseline"),
        (group("S1", "west"), "Site west is in kansai, outside the area of group S1"),
        (group("S1", "west", supplier="LW,B"), "use a suppression contract in kansai"),
        (group("S1", "nowhere"), "There is no supply point with this number"),
        (group("S1", "a1", contract="LB"), "a suppression contract is needed"),
        (group("S1", "a1", supplier="NY,A"), "a demand contract is needed"),
        (group("S1", "a1", method=3), "must be one of: 1, 2"),
        (group("LA", "a1"), "already has this code"),
        ((*group("S1", "a1"), f"{SITES}S1,a1,2024-01-01,\n"), "overlap"),
        ((f"{SITES}S9,a1,2024-01-01,\n",), "There is no suppression group with this code"),
    ],
)
def test_a_forbidden_grouping_stores_nothing(files, cause):
    assert cause in refusal(*files)
    assert not SuppressionGroup.objects.exists()


def test_a_site_that_changes_retailer_must_leave_its_group_on_the_eve():
    import_text(*group("S1", "a1"))
    switch = f"{SUPPLY}a1,Site,high,LA,A,2020-01-01,2026-06-30\na1,Site,high,LB,B,2026-07-01,\n"
    cause = refusal(switch)
    assert "1.csv, row 3" in cause
    assert "From 2026-07-01, site a1 is supplied by Beni Retail (B)" in cause
    assert "Its membership of S1 must end on 2026-06-30" in cause
    moved = group("S2", "a1", supplier="LB,B", period="2026-07-01,")
    assert import_text(switch, f"{SITES}S1,a1,2020-01-01,2026-06-30\n", *moved).change


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (f"{SUPPLY}a1,Site,high,LA,A,2020-01-01,2026-06-30\n", "must end on 2026-06-30"),
        (
            "contract,party,kind,area,valid_from,valid_to\nLA,A,demand,tokyo,2020-01-01,2026-03-31\n",
            "2026-03-31",
        ),
        (f"{SUPPLY}a1,Site,low,LA,A,2020-01-01,\n", "never shared"),
        (f"{SITES}S2,a2,2026-05-01,\n", "on 2026-05-01, while S2 has other sites"),
        (f"{GROUPS}S2,NY,Group,LA,A,2,,2026-05-01\n", "on 2026-05-01. Groups that share"),
        (f"{GROUPS}S2,NY,Group,LB,B,1,,2026-05-01\n", "must end on 2026-04-30"),
        (f"{AGREEMENTS}NX,A,fixed,12,2020-01-01,2026-01-31\n", "with retailer Aoi Retail (A) on 2026-02-01"),
        (f"{TERMS},effective_from\nNX,1-2,direct,yes,yes,no,2026-02-01\n", "not confirmed that it protects"),
    ],
)
def test_a_later_change_cannot_break_a_grouping(change, cause):
    import_text(*group("S1", "a1"), *group("S2", "a1", contract="NY"))
    assert cause in refusal(change)


def test_a_membership_counts_only_while_its_contract_is_valid():
    ended = "contract,party,kind,area,valid_from,valid_to\nNX,X,suppression,tokyo,2020-01-01,2025-12-31\n"
    assert import_text(
        ended, *group("S1", "home"), *group("S2", "home", contract="NY", period="2026-01-01,")
    ).change


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ("1-2,direct,no,yes,yes", "not confirmed that it can plan"),
        ("1-2,direct,yes,no,yes", "not confirmed that it manages"),
        ("1-2,direct,yes,yes,no", "not confirmed that it protects"),
        ("1-2,intermediary,yes,yes,yes", "needs a named third party"),
        ("1-2,fixed_quantity,yes,yes,yes", "needs the agreed quantity"),
        ("2,direct,yes,no,yes", "not confirmed that it manages"),
    ],
)
def test_a_contract_that_lacks_a_requirement_has_no_groups_and_no_plans(terms, cause):
    import_text(f"{TERMS}\nNX,{terms}\n")
    assert cause in refusal(*group("S1", "a1"))
    assert cause in refusal(group("S1")[0])
    assert cause in refusal(plans(trade("NX", "LB", 5), DAY))


def test_only_a_fixed_quantity_contract_does_without_an_agreement():
    contract = "contract,party,kind,area,valid_from,valid_to\nNZ,X,suppression,tokyo,2020-01-01,\n"
    files, heading = (contract, *group("S1", "a1", contract="NZ")), f"{TERMS},third_party,agreed_kwh\n"
    assert "has no suppression terms" in refusal(*files)
    assert "no adjustment agreement" in refusal(*files, f"{heading}NZ,1-2,intermediary,yes,yes,yes,JEPX,\n")
    assert import_text(*files, f"{heading}NZ,1-2,fixed_quantity,yes,yes,yes,,500\n").change


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("fixed,,,2020-01-01", "needs the agreed price"),
        ("fixed,10,2,2020-01-01", "takes a wheeling charge"),
        ("retail_less_wheeling,2,10,2020-01-01", "more than the retail price"),
        ("market,,,2024-01-01", "overlap"),
    ],
)
def test_a_bad_agreement(row, cause):
    heading = "contract,retailer,basis,yen_per_kwh,wheeling_yen_per_kwh,valid_from,valid_to\n"
    assert cause in refusal(f"{heading}NX,A,{row},\n")


@pytest.mark.parametrize(
    ("model", "wrong"),
    [
        (SuppressionGroup, {"method": 3}),
        (SuppressionGroup, {"group": "S1"}),
        (Membership, {"group": "S1", "supply_point": "a1", "valid_from": DAY}),
        (Agreement, {"yen_per_kwh": None}),
    ],
)
def test_the_database_holds_what_it_can(model, wrong):
    import_text(*group("S1", "a1"), *group("S2", "a2"))
    with pytest.raises(IntegrityError), transaction.atomic():
        model.objects.filter(pk=model.objects.latest("pk").pk).update(**wrong)
