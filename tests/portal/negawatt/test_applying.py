"""Revising an application, taken codes, and what an applicant learns of other companies' sites."""

from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from negawatt.models import Agreement, Application, Membership, SuppressionGroup
from tests.negawatt.scene import AGGREGATORS, AGREEMENTS, DAY, EVE, SUPPLY, TERMS, group
from tests.portal.negawatt.test_applications import CONTRACT, GROUP, METHODS, NEW, approve, sent
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import text
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("_on_the_eve")
LATER = DAY + timedelta(days=9)
FROM_LATER = {"valid_from": LATER, "first_date": LATER, "method": 2, "baseline_method": "high"}
MARKET = {"basis": "market", "yen_per_kwh": "", "further_retailers": ["B", "M"]}
SORT = "/negawatt/contracts/NX/sort/"


def second_contract(party, *retailers):
    return (
        f"{AGGREGATORS[0].splitlines()[0]}\nN2,{party},suppression,tokyo,2020-01-01,\n",
        f"{TERMS}\nN2,1-2,direct,yes,yes,yes\n",
        AGREEMENTS + "".join(f"N2,{retailer},fixed,1,2020-01-01,\n" for retailer in retailers),
    )


def test_a_revised_application_of_any_kind_begins_as_it_was_sent(staff):
    ending = f"{SUPPLY}b1,Site b1,high,LB,B,2020-01-01,2026-12-31\n"
    import_text(*group("S1", "a1", method=2, baseline="high"), ending)
    import_text(*group("S3", "home"))
    client = staff("X")
    for path, answers in [
        ("applications/new", CONTRACT | {"scheme": "intermediary", "third_party": "An exchange"}),
        ("contracts/NX/terms", CONTRACT | {"retailer": "", "scheme": "fixed_quantity", "agreed_kwh": 5}),
        ("contracts/NX/terms", CONTRACT | MARKET),
        ("contracts/NX/agreement", CONTRACT | MARKET),
        ("contracts/NX/new-group", GROUP | {"group": "S2", "sites": "a2"}),
        ("contracts/groups/S1/settings", GROUP),
        ("contracts/groups/S1/join", {"sites": "a2"}),
        ("contracts/groups/S1/leave", {"sites": "a1", "last_date": LATER}),
        ("contracts/NX/leave", {"sites": "a1 home", "last_date": LATER}),
        ("contracts/NX/sort", {"sites": "a2 m1", "apply": ""}),
        ("contracts/NX/sort", {"sites": "b1", "apply": ""}),
    ]:
        url = sent(client, f"/negawatt/{path}/", answers | FROM_LATER)
        sent(client, f"{url}withdraw/", {})
        again = client.get(client.get(url).context["again"])
        if "apply" in answers:
            again = PageForm(client, again, "Sort").send()
        sent(client, f"{PageForm(client, again, 'Send for approval').send().url}withdraw/", {})
        second, first = Application.objects.order_by("-pk").values("rows", "statements")[:2]
        assert (path, second) == (path, first)


def test_a_first_day_that_has_passed_is_not_offered_again(staff, sign_in):
    url = sent(staff("X"), NEW, CONTRACT)
    with time_machine.travel(EVE + timedelta(days=3), tick=False):
        client = sign_in(make_user("later", staff=["X"]))
        form = client.get(client.get(url).context["again"]).context["form"]
    assert form["valid_from"].value() == DAY + timedelta(days=3)


def test_a_code_that_a_waiting_application_asks_for_is_refused_at_once(staff):
    sent(staff("X"), NEW, CONTRACT)
    sent(staff("X"), "/negawatt/contracts/NX/new-group/", GROUP)
    rival = Program(make_user("rival", staff=["Y"]))
    contract = CONTRACT | {"party": "Y", "valid_from": str(DAY)}
    new_group = GROUP | {"sites": ["a2"], "first_date": str(DAY)}
    for path, body in [
        ("applications", contract),
        ("applications", contract | {"contract": "S1"}),
        ("contracts/NY/groups", new_group),
        ("contracts/NY/groups", new_group | {"group": "N1"}),
    ]:
        assert "asks for the code" in str(rival.post(f"negawatt/{path}/", 409, body))
    assert Application.objects.count() == 2


def test_sorting_knows_the_applicants_groups_under_any_of_its_contracts(staff):
    import_text(
        *second_contract("X", "A"),
        *group("S2", "a1", "home", contract="N2"),
        *group("R1", "b1", contract="NY", supplier="LB,B", method=2),
        *group("S1", "b1", supplier="LB,B", method=2),
    )
    shown = text(staff("X").post(SORT, METHODS | {"sites": "a1 b1"}))
    assert "Site a1 is in your group S2, of contract N2" in shown
    assert "Site b1 is in your group S1 already" in shown
    assert "another aggregator" not in shown


def test_a_strangers_site_gets_one_answer_whatever_is_true_of_it(area):
    import_text(
        *second_contract("Y", "A"),
        *group("RIVAL", "b1", supplier="LB,B", method=2),
        *group("RIVAL2", "home"),
        *group("OWN", "a1", contract="N2"),
        f"{SUPPLY}a2,Site a2,high,LA,A,2020-01-01,2026-07-31\na2,Site a2,high,LB,B,2026-08-01,\n",
    )
    program, first = Program(make_user("y", staff=["Y"])), {"first_date": str(DAY)}

    def answers(site):
        asked = {"sites": [site]} | first
        replies = (
            program.post("negawatt/groups/OWN/join/", 422, asked),
            program.post("negawatt/contracts/N2/groups/", 422, GROUP | asked),
            program.post("negawatt/contracts/N2/sorting/check/", 200, METHODS | asked)["left_out"],
        )
        return str(replies).replace(site, "?")

    assert len({answers(site) for site in ("nowhere", "b1", "m1", "west", "a2")}) == 1
    assert "another aggregator's group" in answers("home")
    assert "RIVAL" not in answers("home")


def test_sites_of_several_groups_leave_in_one_application(staff, clerk):
    import_text(
        *group("S1", "a1", "a2"), *group("S2", "home"), *group("R", "b1", contract="NY", supplier="LB,B")
    )
    url, last = "/negawatt/contracts/NX/leave/", {"last_date": DAY}
    assert "b1 is in none of this contract's groups" in text(staff("X").post(url, last | {"sites": "a1 b1"}))
    approve(clerk, sent(staff("X"), url, last | {"sites": "a1 home"}))
    assert set(Membership.in_force().filter(valid_to=DAY).values_list("supply_point", flat=True)) == {
        "a1",
        "home",
    }


def test_a_newly_approved_aggregator_finds_its_contract_in_the_menu(sign_in, clerk):
    import_text("party,name,registration_number,address\nZ,Zen,,\n")
    client, link = sign_in(make_user("z", staff=["Z"])), 'href="/negawatt/contracts/"'
    url = sent(client, NEW, CONTRACT | {"party": "Z"})
    assert link not in client.get(url).text
    approve(clerk, url)
    assert link in client.get(url).text


def test_300_sites_in_50_groups_take_two_applications_and_no_query_for_each(staff, clerk):
    def apply_for(tag, retailers):
        codes = [f"{tag}{number}" for number in range(retailers)]
        sites = {f"{code}s{number}": code for code in codes for number in range(6)}
        import_text(
            "party,name,registration_number,address\n" + "".join(f"{c},Retail {c},,\n" for c in codes),
            SUPPLY + "".join(f"{site},Site,high,LA,{c},2020-01-01,\n" for site, c in sites.items()),
        )
        agreement = CONTRACT | {"retailer": codes[0], "further_retailers": codes}
        with CaptureQueriesContext(connection) as queries:
            approve(clerk, sent(staff("X"), "/negawatt/contracts/NX/agreement/", agreement))
            preview = staff("X").post(SORT, METHODS | {"sites": "\n".join(sites)})
            approve(clerk, PageForm(staff("X"), preview, "Send for approval").send().url)
            staff("X").get("/negawatt/contracts/NX/")
        assert f"Sites placed: {len(sites)}. Groups: {retailers}. Sites left out: 0." in text(preview)
        return sum(query["sql"].startswith("SELECT") for query in queries)

    few = apply_for("p", 2)
    assert apply_for("q", 50) <= few
    assert (SuppressionGroup.objects.count(), Agreement.objects.filter(valid_from=DAY).count()) == (52, 52)
