from datetime import timedelta

import pytest
from django.utils import timezone

from portal.access import viewer_of
from portal.access.users import manageable_parties
from portal.models import Job
from portal.queries.billing.timeline import areas_of
from portal.queries.fit.uptake import uptakes
from portal.queries.plans.overview import held_on
from portal.workflows.master.editing import withdraw_rows
from settlement.models import Contract, Party, PlanVersion
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import japan_date
from tests.portal.external.scene import CONTRACTS, DAY, OWN, PLANS, line, own_plan, sellers
from tests.support.api import Program, upload
from tests.support.forms import PageForm, parse, words
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, run_jobs

ADD = "Add as external contracts"


@scene_fixture
def clerk(db):
    import_text(*OWN)
    return make_user("clerk", clerk=["tokyo"])


def external():
    return sorted(Contract.in_force().filter(external="yes").values_list("contract", "kind", "area"))


def previewed(client, text):
    address = client.post("/files/upload/", {"files": upload(text)})["Location"]
    run_jobs()
    return address


def test_a_refusal_names_each_counterparty_once_and_says_how_to_add_it(clerk):
    with pytest.raises(Refused) as refused:
        import_text(own_plan() + own_plan(DAY + timedelta(1)).removeprefix(PLANS))
    assert [(problem.row, problem.value) for problem in refused.value.problems] == [(3, "G"), (4, "H")]
    assert "external set to yes" in str(refused.value)


def test_one_click_adds_them_all_and_checks_the_files_again(clerk, sign_in):
    client = sign_in(clerk)
    form = PageForm.at(client, previewed(client, own_plan() + line("L", "sale", "X", 1)), ADD)
    address = form.fill(**{"name-G": "<b>Sun</b>"}).send()["Location"]
    run_jobs()
    assert external() == [
        ("G", "generation", "tokyo"),
        ("H", "generation", "tokyo"),
        ("X", "demand", "tokyo"),
    ]
    assert Party.in_force().get(party="G").name == "<b>Sun</b>"
    PageForm.at(client, address, "Save").send()
    run_jobs()
    assert PlanVersion.objects.get().lines == 4


def test_a_contract_that_a_colleague_added_meanwhile_stays_as_it_is(clerk, sign_in):
    client = sign_in(clerk)
    form = PageForm.at(client, previewed(client, own_plan()), ADD)
    import_text(sellers("G", external="no"))
    assert "added already, and stay as they are: G." in words(parse(form.send(follow=True)))
    assert external() == [("H", "generation", "tokyo")]


def test_the_area_is_proposed_from_the_code_and_a_likely_slip_is_not_ticked(clerk, sign_in):
    import_text(f"{CONTRACTS}L0033,2,demand,tokyo,2020-01-01,,no\n", sellers("G0013"))
    text = PLANS + "".join(line("L0033", "purchase", code, 1) for code in ("G1216", "LA373", "GO013"))
    client = sign_in(clerk)
    form = PageForm.at(client, previewed(client, text + line("L", "purchase", "G2226", 1)), ADD)
    assert form.data["contract"] == ["G1216", "G2226", "LA373"]
    proposed = Program(clerk).get(f"import-previews/{Job.objects.latest('pk').pk}/")["unknown_counterparties"]
    assert [(row["contract"], row["kind"], row["area"]) for row in proposed] == [
        ("G1216", "generation", "kansai"),
        ("G2226", "generation", "tokyo"),
        ("GO013", "generation", "tokyo"),
        ("LA373", "demand", "tokyo"),
    ]


def test_staff_can_add_them_only_in_their_own_portal(clerk, sign_in, settings):
    text = own_plan(japan_date(timezone.now()) + timedelta(2))
    client = sign_in(make_user("x", staff=["2"]))
    page = client.post("/plans/upload/", {"files": upload(text)}, follow=True)
    assert ADD not in words(parse(page))
    assert client.post("/external/add/", {"contract": "G"}).status_code == 403
    settings.IS_PARTICIPANT = True
    address = page.wsgi_request.path
    page = PageForm.at(client, address, ADD).send(follow=True, HTTP_REFERER=f"http://testserver{address}")
    assert "These contracts are external, so your figures stand" in words(parse(page))


def test_a_clerk_registers_another_areas_counterparty_and_can_take_it_back(clerk):
    actor, now = viewer_of(clerk).as_clerk, timezone.now()
    import_text(sellers("OWN", area="kansai", external="no"), sellers("THEIRS", area="kansai"))
    party = "party,name,registration_number,address\n9,West,,\n"
    change = import_text(party, sellers("K", area="kansai", party="9"), actor=actor).change
    assert (change.areas, change.sender_areas) == ("kansai tokyo", "tokyo")
    for text in (
        sellers("K", area="kansai", party="9", external="no"),
        sellers("NEW", area="kansai", external="no"),
        sellers("OWN", area="kansai"),
        sellers("THEIRS", area="kansai", party="9"),
        CONTRACTS[:-1] + ",effective_from\nOWN,9,generation,kansai,2020-01-01,,yes,2026-01-01\n",
    ):
        with pytest.raises(Refused, match="not one of your areas"):
            import_text(text, actor=actor)
    assert [row["contract"] for row in Program(clerk).rows("external-contracts/2026-07/")] == ["K"]
    Program(clerk).post(f"imports/{change.number}/withdraw/", 200, {"reason": "A slip"})
    with pytest.raises(Refused, match="not one of your areas"):
        withdraw_rows(Contract.in_force().filter(contract="THEIRS"), actor=actor, now=now)
    assert external() == [("THEIRS", "generation", "kansai")]


def test_any_clerk_keeps_the_counterparties_of_an_area_that_is_not_settled_here(clerk):
    import_text(sellers("K", area="kansai"))
    import_text(sellers("K", area="kansai", party="4"), actor=viewer_of(clerk).as_clerk)
    assert Contract.in_force().get(contract="K").party == "4"


def test_an_external_contract_asks_nothing_of_its_holder_or_its_clerk(db):
    fit = "group,contract,name,scheme\nK1,K,k,fit1\n"
    import_text(*OWN, sellers("K", area="kansai", party="2"), fit)
    staff, clerk = make_user("s", staff=["2"]), viewer_of(make_user("c", clerk=["tokyo"]))
    assert [row.contract for row in held_on(staff, DAY)] == ["L"]
    assert areas_of(viewer_of(staff)) == {"tokyo"}
    assert uptakes(Master(latest_number()), "kansai", DAY, timezone.now()) == []
    assert manageable_parties(clerk).filter(party="2").exists()
    import_text(sellers("W", area="kansai", external="no"))  # Now K's lines could change a bill there.
    assert not manageable_parties(clerk).filter(party="2").exists()
