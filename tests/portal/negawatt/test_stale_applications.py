"""Applications from two tabs, beside a colleague's, and after their subject has changed."""

import pytest

from negawatt.models import Agreement, Application, Membership, SuppressionGroup
from portal.models import Notice
from tests.negawatt.scene import AGREEMENTS, DAY, GROUPS, SITES, group
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("_on_the_eve")
AGREEMENT = {"retailer": "A", "yen_per_kwh": "14"}
STALE = "has changed since you saw it"


@scene_fixture(autouse=True)
def _group(area):
    import_text(*group("S1", "a1", "a2"))


def form(client, page, **answers):
    return PageForm.at(client, f"/negawatt/contracts/{page}/", "Send for approval").fill(**answers)


def sent(client, page, **answers):
    return form(client, page, **answers).send()["Location"]


def approve(clerk, url):
    return text(PageForm.at(clerk, url, "Approve").send(follow=True))


def test_the_same_application_from_two_tabs_waits_once(staff):
    first, second = (form(staff("X"), "NX/agreement", **AGREEMENT) for _ in range(2))
    assert "The application was sent." in text(first.send(follow=True))
    assert "No second one was sent." in text(second.send(follow=True))
    body = AGREEMENT | {"basis": "fixed", "valid_from": str(DAY)}
    answer = Program(make_user("x2", staff=["X"])).post("negawatt/contracts/NX/agreements/", 201, body)
    assert (answer["id"], answer["was_waiting"]) == (Application.objects.get().pk, True)
    assert Notice.objects.count() == 1


def test_a_sorting_from_two_tabs_names_the_first(staff):
    def preview():
        sorting = PageForm.at(staff("X"), "/negawatt/contracts/NX/sort/", "Sort").fill(sites="b1")
        return PageForm(staff("X"), sorting.send(), "Send for approval")

    first, second = preview(), preview()
    sent(staff("Y"), "NY/new-group", name="Y's", demand_contract="LA", retailer="M", sites="m1")
    assert first.send().status_code == 302  # Although the code that it showed has gone to Y.
    assert f"Waiting applications for these sites, now: {Application.objects.latest('pk')}" in text(
        second.send()
    )


def test_changes_to_other_rows_refuse_nothing(staff, clerk):
    agreeing, leaving = (
        form(staff("X"), "NX/agreement", **AGREEMENT),
        form(staff("X"), "groups/S1/leave", sites="a1"),
    )
    import_text(f"{AGREEMENTS}NX,B,fixed,9.00,2020-01-01,\n", f"{SITES}S1,a2,2020-01-01,2026-08-31\n")
    decisions = [PageForm.at(clerk, one.send()["Location"], "Approve") for one in (agreeing, leaving)]
    import_text(f"{AGREEMENTS}NX,M,fixed,9.00,2020-01-01,\n", f"{GROUPS}S1,NX,Works,LA,A,1,,\n")
    assert all("its records were stored" in text(one.send(follow=True)) for one in decisions)


def test_a_form_stays_stale_through_a_mistake_and_goes_through_once_it_has_said_so(staff):
    client, opened = staff("X"), form(staff("X"), "groups/S1/settings", name="")
    import_text(f"{GROUPS}S1,NX,Works,LA,A,2,,\n")
    refusal = PageForm(client, opened.send(), "Send").fill(name="Mills").send()
    assert STALE in text(refusal)
    assert PageForm(client, refusal, "Send").send().status_code == 302


def test_a_refusal_says_nothing_of_another_aggregators_group(staff):
    opened = form(staff("X"), "NX/new-group", name="Mills", demand_contract="LA", retailer="M", sites="m1")
    import_text(*group("S0001", "m1", contract="NY", supplier="LA,M"))
    refusal = text(opened.send())
    assert "S0001 is in use" in refusal
    assert "Group S0001" not in refusal


@pytest.mark.parametrize("version", ["x", "9" * 30, "999999"])
def test_a_version_that_was_never_given_is_stale(version):
    body = {"sites": ["home"], "first_date": str(DAY), "if_version": version}
    answer = Program(make_user("x", staff=["X"])).post("negawatt/groups/S1/join/", 409, body)
    assert answer[0]["code"] == "stale"


def test_both_sides_see_a_rival_application_and_then_what_it_changed(staff, clerk):
    first, second = (sent(staff("X"), "groups/S1/settings", name=name) for name in ("Mills", "Works"))
    assert f"are waiting: {Application.objects.earliest('pk')}" in text(clerk.get(second))
    approve(clerk, first)
    for client in (staff("X"), clerk):
        assert "have changed. Group settings: Mills, LA, A" in text(client.get(second))
    approve(clerk, second)
    assert SuppressionGroup.in_force().get(effective_from=DAY).name == "Works"


def test_approving_what_is_in_force_already_says_so(staff, clerk):
    url = sent(staff("X"), "groups/S1/leave", sites="a1", last_date=DAY)
    import_text(f"{SITES}S1,a1,2020-01-01,{DAY}\n")
    assert "in force already, so nothing changed" in approve(clerk, url)


def test_approval_never_undoes_a_correction_of_the_agreement_that_it_ends(staff, clerk):
    url = sent(staff("X"), "NX/agreement", **AGREEMENT)
    import_text(f"{AGREEMENTS}NX,A,fixed,13.00,2020-01-01,\n")
    assert "Approval would undo that change" in text(staff("X").get(url))
    assert "Approval would undo that change" in approve(clerk, url)
    Program(make_user("program", clerk=["tokyo"])).post(f"{url[1:]}approve/", 422, {})
    assert Agreement.in_force().get(contract="NX", retailer="A").yen_per_kwh == 13


def test_a_membership_can_be_ended_sooner_than_another_application_did_but_not_later(staff, clerk):
    urls = [
        sent(staff("X"), "groups/S1/leave", sites="a1", last_date=f"2026-07-{day}") for day in (20, 25, 18)
    ]
    assert ["would undo" in approve(clerk, url) for url in urls] == [False, True, False]
    assert Membership.in_force().get(supply_point="a1").valid_to.day == 18


@pytest.mark.parametrize(
    ("content_type", "body", "status"),
    [
        ("application/x-www-form-urlencoded", "{}", 200),
        ("application/json", "null", 200),
        ("application/json", '{"confirm": true}', 200),
        ("application/json", '{"version": "old"}', 400),
        ("application/x-www-form-urlencoded", '{"if_version": "old"}', 400),
    ],
)
def test_withdrawing_ignores_a_body_that_is_not_about_a_version(staff, content_type, body, status):
    sent(staff("X"), "NX/agreement", **AGREEMENT)
    path = f"negawatt/applications/{Application.objects.get().pk}/withdraw/"
    Program(make_user("x2", staff=["X"])).send("post", path, status, body, content_type=content_type)
