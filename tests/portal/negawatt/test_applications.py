"""Applying through the pages, and a clerk's decision."""

import pytest

from negawatt.models import Agreement, Application, Membership, SuppressionGroup, Terms
from portal.models import Notice
from settlement.models import Contract
from tests.negawatt.scene import DAY, SUPPLY, group
from tests.support.reading import text
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("_on_the_eve")
STATEMENTS = {"dispatch_ok": "A desk", "supply_management_ok": "<b>A rota</b>", "data_protection_ok": "Keys"}
ALL_FOUR = [*STATEMENTS, "compensation"]
CONTRACT = {"party": "X", "area": "tokyo", "contract": "N1", "valid_from": DAY, **STATEMENTS} | {
    "trade_type": "1-2",
    "scheme": "direct",
    "retailer": "A",
    "basis": "fixed",
    "yen_per_kwh": "14.5",
}
METHODS = {"method": 1, "baseline_method": "submitted", "first_date": DAY}
GROUP = {"group": "S1", "name": "Mills", "demand_contract": "LA", "retailer": "A", "sites": "a1", **METHODS}
NEW, NEW_GROUP = "/negawatt/applications/new/", "/negawatt/contracts/NX/new-group/"


def sent(client, url, form):
    response = client.post(url, form)
    assert response.status_code == 302, text(response)
    return response.url


def approve(clerk, url, confirmed=ALL_FOUR):
    return text(clerk.post(f"{url}decide/", {"approve": "", "confirmed": confirmed}, follow=True))


def memberships():
    rows = Membership.in_force().order_by("group", "supply_point", "valid_from")
    return [f"{row.group} {row.supply_point} {row.valid_from} {row.valid_to}" for row in rows]


def test_a_contract_takes_effect_only_once_a_clerk_has_ticked_all_four(staff, clerk):
    url = sent(staff("X"), NEW, CONTRACT)
    assert "<b>A rota</b>" in text(clerk.get(url))
    assert "Confirm all four requirements" in approve(clerk, url, list(STATEMENTS))
    assert (Application.objects.get().state, Contract.objects.filter(contract="N1").count()) == ("waiting", 0)

    assert "Approved" in approve(clerk, url)
    assert Terms.in_force().get(contract="N1").scheme == "direct"
    assert "14.50" in text(staff("X").get("/negawatt/contracts/N1/"))
    assert "no longer waiting" in approve(clerk, url)
    (told,) = Notice.objects.filter(closed_at=None)
    assert (told.party, told.url, told.text[-13:]) == ("X", url, "was approved.")


@pytest.mark.parametrize(
    ("change", "lack"),
    [
        ({"retailer": ""}, "no adjustment agreement with any retailer"),
        ({"scheme": "intermediary"}, "needs a named third party"),
        ({"scheme": "fixed_quantity"}, "needs the agreed quantity"),
    ],
)
def test_ticks_cannot_make_up_for_the_fourth_requirement(staff, clerk, change, lack):
    assert lack in approve(clerk, sent(staff("X"), NEW, CONTRACT | change))
    assert not Contract.objects.filter(contract="N1").exists()


def test_a_returned_application_has_a_reason_and_can_be_revised(staff, clerk):
    url = sent(staff("X"), NEW, CONTRACT)
    assert "Give the applicant a reason" in text(clerk.post(f"{url}decide/", {"reason": " "}))
    sent(clerk, f"{url}decide/", {"reason": "Name the officer."})
    page = staff("X").get(url)
    assert "Name the officer." in text(page)
    assert Notice.objects.get(party="X").text.endswith("returned: Name the officer.")
    assert staff("X").get(page.context["again"]).context["form"]["dispatch_ok"].value() == "A desk"
    assert staff("Y").get(page.context["again"]).context["form"]["dispatch_ok"].value() is None


def test_who_may_see_decide_and_withdraw(staff, clerk, sign_in):
    both = sign_in(make_user("both", staff=["X"], clerk=["tokyo"]))
    far = sign_in(make_user("far", clerk=["kansai"]))
    url = sent(both, NEW, CONTRACT)
    assert "another clerk must approve it" in approve(both, url)
    assert staff("X").post(f"{url}decide/", {"approve": ""}).status_code == 403
    refused = staff("Y").get(url), staff("Y").post(f"{url}withdraw/"), far.post(f"{url}decide/")
    assert [response.status_code for response in refused] == [404] * 3
    sent(staff("X"), f"{url}withdraw/", {})
    assert "no longer waiting" in approve(clerk, url)
    assert not Notice.objects.filter(closed_at=None).exists()


@pytest.mark.parametrize(
    ("url", "form", "cause"),
    [
        (NEW, CONTRACT | {"contract": "NY"}, "NY is in use, or is not yours"),
        (NEW, CONTRACT | {"valid_from": "2026-07-13"}, "cannot change days before 2026-07-14"),
        (NEW_GROUP, GROUP | {"group": "SY"}, "SY is in use, or is not yours"),
        (NEW_GROUP, GROUP | {"group": "LA"}, "LA"),
        (NEW_GROUP, GROUP | {"sites": "a1 b1"}, "Site b1 is not supplied by the group's retailer"),
        (NEW_GROUP, GROUP | {"sites": "home"}, "Site home is in another aggregator's group"),
        (NEW_GROUP, GROUP | {"sites": "nowhere"}, "Site nowhere is not supplied by the group's retailer"),
    ],
)
def test_a_refusal_gives_its_cause_and_stores_nothing(staff, url, form, cause):
    import_text(*group("SY", "home", contract="NY"))
    assert cause in " ".join(staff("X").post(url, form).context["form"].non_field_errors())
    assert not Application.objects.exists()


def test_approval_checks_again_what_has_changed_since(staff, clerk):
    url = sent(staff("X"), NEW_GROUP, GROUP | {"sites": "home"})
    import_text(*group("SY", "home", contract="NY"))
    assert "never shared" in approve(clerk, url)
    assert Application.objects.get().state == "waiting"
    assert not SuppressionGroup.objects.filter(group="S1").exists()


def test_a_groups_sites_settings_and_agreement_change_from_a_date(staff, clerk):
    import_text(*group("S1", "a1"))
    for path, form in {
        "groups/S1/join": {"sites": "ａ２", "first_date": DAY},
        "groups/S1/leave": {"sites": "a1", "last_date": DAY},
        "groups/S1/settings": GROUP | {"method": 2},
        "NX/agreement": {"valid_from": DAY, "retailer": "A", "basis": "market"},
        "NX/terms": CONTRACT | {"retailer": "", "scheme": "intermediary", "third_party": "An exchange"},
    }.items():
        url = f"/negawatt/contracts/{path}/"
        assert staff("Y").post(url, form).status_code == 404
        assert "Approved" in approve(clerk, sent(staff("X"), url, form))

    assert memberships() == [f"S1 a1 2020-01-01 {DAY}", f"S1 a2 {DAY} None"]
    assert dict(SuppressionGroup.in_force().values_list("effective_from", "method")) == {None: 1, DAY: 2}
    agreed = Agreement.in_force().filter(contract="NX", retailer="A")
    assert {row.basis: str(row.valid_to) for row in agreed} == {"fixed": "2026-07-14", "market": "None"}
    assert "Later terms" in text(staff("X").get("/negawatt/contracts/NX/"))


def test_sites_are_sorted_into_the_fewest_groups(staff, clerk):
    """a2 changes retailer in August, m1 is another aggregator's too, and home is its alone."""
    import_text(
        *group("S1"),
        *group("SM", "m1", contract="NY", supplier="LA,M"),
        *group("SY", "home", contract="NY"),
        f"{SUPPLY}a2,Site a2,high,LA,A,2020-01-01,2026-07-31\na2,Site a2,high,LB,B,2026-08-01,\n",
    )
    url, form = "/negawatt/contracts/NX/sort/", {"sites": "a1,a2,b1,m1,home,west,a1", **METHODS}
    shown = text(staff("X").post(url, form))
    assert "Site home is in another aggregator's group" in shown
    assert "Site west is not supplied in this contract's area" in shown
    approve(clerk, sent(staff("X"), url, form | {"apply": ""}))
    assert memberships()[:5] == [
        "S0001 a2 2026-08-01 None",
        f"S0001 b1 {DAY} None",
        f"S0002 m1 {DAY} None",
        f"S1 a1 {DAY} None",
        f"S1 a2 {DAY} 2026-07-31",
    ]


def test_the_admin_holds_the_same_rules(clerk):
    import_text(*group("S1", "a1"))
    url, form = "/admin/negawatt/membership/add/", {"group": "S1", "valid_from": DAY}
    assert "Site b1 is supplied by Beni Retail (B)" in text(clerk.post(url, form | {"supply_point": "b1"}))
    sent(clerk, url, form | {"supply_point": "a2"})
    assert memberships() == ["S1 a1 2020-01-01 None", f"S1 a2 {DAY} None"]
