import io
from datetime import timedelta
from zipfile import ZipFile

import pytest
import time_machine
from django.core import mail
from django.db import transaction

from negawatt.vocabulary import DECLARED
from portal.access import viewer_of
from portal.models import Job, Role, User
from portal.pages.navigation import Section, menu_for
from portal.queries.plans.days import find_plan_day
from portal.workflows.company.estimates import queue_estimates
from portal.workflows.notices.mail import send_mail
from portal.workflows.plans.drafts import save_draft
from portal.workflows.plans.submissions import submit_drafts
from settlement.calc.plan_edits import with_figures
from settlement.models import Run
from tests.portal.company.scene import (
    CONTRACTS,
    JULY,
    MASTER,
    NOW,
    inputs,
    july,
    plans,
    readings,
    stored,
    update,
)
from tests.portal.meters.scene import set_aside
from tests.support import tiny
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.world import command, import_text, make_user


@pytest.fixture(autouse=True)
def _on_the_tenth():
    with time_machine.travel(NOW, tick=False):
        yield


@pytest.fixture
def staff(db):
    import_text(*MASTER)
    return make_user("staff", staff=["2"])


def runs_company(user):
    return viewer_of(User.objects.get(pk=user.pk)).is_company


def test_only_the_staff_of_a_party_with_its_own_contract_run_the_company(staff):
    others = make_user("a", retailer=["2"]), make_user("b", staff=["1", "3"]), make_user("c", clerk=["tokyo"])
    assert runs_company(staff)
    assert [viewer_of(user).areas for user in others] == [set()] * 3


def test_before_any_contract_the_company_is_the_superusers_party(db):
    import_text(MASTER[0])
    founder, colleague = make_user("a", staff=["2"]), make_user("b", staff=["2"])
    assert not runs_company(colleague)
    User.objects.filter(pk=founder.pk).update(is_superuser=True)
    assert runs_company(colleague)
    assert not runs_company(make_user("c", staff=["3"]))


def test_an_operators_database_shows_no_party_anothers_figures(sign_in):
    import_text(*tiny.everything())
    make_user("clerk", clerk=["tokyo"])
    assert not runs_company(make_user("staff", staff=["2"]))
    queue_estimates(NOW)
    assert not Job.objects.filter(kind="estimates").exists()
    assert "This is a TSO's database" in sign_in(User.objects.create_superuser("root")).get("/company/").text


def test_staff_add_colleagues_and_members_and_nobody_adds_a_clerk(staff, sign_in):
    root = User.objects.create_superuser("root")
    for name, kind, party in (("colleague", "staff", "2"), ("member", "retailer", "3")):
        user = {"username": name, "email": f"{name}@example.com", "roles": [{"kind": kind, "party": party}]}
        Program(staff).post("users/", 201, user)
    clerk = {"username": "clerk", "email": "c@example.com", "roles": [{"kind": "clerk", "area": "tokyo"}]}
    assert "staff or of a retailer" in Program(root).post("users/", 400, clerk)[0]["message"]
    member, client = User.objects.get(username="member"), sign_in(root)
    form = PageForm.at(client, f"/admin/portal/user/{member.pk}/change/", "Save")
    assert form.fill(**{"roles-1-kind": "retailer", "roles-1-party": "4"}).send().status_code == 302
    assert sorted(Role.objects.filter(user=member).values_list("party", flat=True)) == ["3", "4"]
    assert "clerk" not in client.get("/admin/portal/user/template/?format=csv").text


def test_the_home_page_adds_up_the_areas(staff, sign_in, django_assert_max_num_queries):
    west = (
        CONTRACTS + "K,2,demand,kansai,2026-07-01,,no\nH,1,generation,kansai,2020-01-01,,yes\n",
        "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n09,West,high,K,2,2026-07-01,\n",
        "area,voltage,percent,valid_from\nkansai,high,0,2020-01-01\n",
        plans(*july(1, 2), contract="K").replace(",G,", ",H,"),
        readings(JULY, points=[("09", 79)]),
        *(tiny.prices(day).replace("tokyo", "kansai") for day in july(1, 2)),
    )
    import_text(*west, *inputs(JULY))
    client, program = sign_in(staff), Program(staff)
    assert not program.get("company/estimates/")["is_current"]
    update(), update("kansai")
    answer = program.get("company/estimates/")
    this, last = answer["months"]
    assert (answer["is_current"], this["amounts"]["net_yen"], this["unconfirmed_kwh"]) == (True, 1440, 11_520)
    [kansai] = this["areas"][1]["contracts"]
    assert (kansai["estimate"]["stage"], kansai["estimate"]["filled"]["percent"]) == ("sokuho", "50.00")
    assert kansai["corrected"]["amounts"]["net_yen"] == -480
    assert last["areas"] == []
    [tokyo, _] = program.get("company/estimates/", month="2026-08")["months"][1]["areas"]
    assert [(lack["need"], lack["stops"]) for lack in tokyo["lacks"]] == [("plans", True)]
    assert client.get("/").url == "/company/"
    with django_assert_max_num_queries(35) as asked:
        page = client.get("/company/").text
    assert "1,440" in page
    assert "Estimated early report" in page
    assert [q for q in asked if "supply_point" in q["sql"] or "seriesblock" in q["sql"]] == []
    assert len([item for item in menu_for(viewer_of(staff)) if item.section != Section.HELP]) <= 13


def test_an_old_month_is_shown_and_called_an_estimate(staff, sign_in):
    import_text(*inputs(JULY.replace(year=2021)))
    update()
    client = sign_in(staff)
    assert "2,400" in client.get("/company/").text
    assert "an estimate of the TSO" in client.get("/statements/months/2021-07/L/").text
    assert Program(staff).get("statements/2021-07/L/")["is_estimate"]
    send_mail(NOW)
    assert "修正報の見込み" in mail.outbox[0].body


def test_the_staff_are_mailed_when_an_estimate_stops(staff):
    point = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n03,Home,low,L,2,2026-07-01,\n"
    import_text(point, *inputs(JULY))
    make_user("member", retailer=["3"])
    update()
    send_mail(NOW)
    assert [(message.to, "算定できない" in message.body) for message in mail.outbox] == [
        ([staff.email], True)
    ]


def test_plans_of_past_days_are_recorded_as_they_stood(staff):
    import_text(readings(JULY), tiny.prices(JULY))
    program = Program(staff)
    program.upload("submissions/files/", 201, plans(JULY))
    update()
    assert stored()[0]["shuseiho"] == (1, 2400)
    day = find_plan_day(staff, "L", JULY, NOW)
    draft = save_draft(day, with_figures(day.working, day.working.kwh + 5), stamp=day.stamp).draft
    submit_drafts(staff, [draft.stamp], now=NOW)
    update()
    assert stored()[0]["shuseiho"] == (1, 0)
    Program(make_user("seller", staff=["1"])).upload(
        "submissions/files/", 422, plans().replace("\n", f"\nG,{JULY},sale,,,L,,,{'1,' * 47}1\n")
    )


def test_the_editor_keeps_the_closed_slots_of_a_plan_that_is_under_way(staff):
    assert find_plan_day(staff, "L", NOW.date(), NOW).first_slot == 0
    import_text(plans(NOW.date()))
    assert find_plan_day(staff, "L", NOW.date(), NOW).first_slot == 21
    assert find_plan_day(staff, "L", NOW.date(), NOW + timedelta(days=1)).first_slot == 0


def test_a_negawatt_contract_needs_no_approval_and_makes_no_outsider_the_company(staff):
    terms = {"trade_type": "1-2", "scheme": "direct", "area": "tokyo"}
    terms |= {"retailer": "3", "basis": "fixed", "yen_per_kwh": "14.5"}
    terms |= dict.fromkeys(DECLARED, "Yes") | {"valid_from": "2026-04-01"}
    application = Program(staff).post("negawatt/applications/", 201, terms | {"party": "2", "contract": "N1"})
    assert application["state"] == "approved"
    seller = make_user("seller", staff=["1"])
    Program(seller).post("negawatt/applications/", 422, terms | {"party": "1", "contract": "N2"})
    assert not runs_company(seller)


def test_no_run_is_held(staff):
    body = {"area": "tokyo", "first_date": str(JULY), "last_date": str(JULY), "stage": "shuseiho"}
    Program(staff).post("runs/", 202, body)
    assert list(Run.objects.values_list("is_held", "is_trial")) == [(False, True)]


def test_the_reference_has_only_what_the_mode_has(client, settings):
    def has(*paths):
        return [f"/api/v1/{path}/" in client.get("/api/v1/schema/").json()["paths"] for path in paths]

    assert has("company/estimates", "disputes", "outside-bills") == [True, False, True]
    settings.IS_PARTICIPANT = False
    assert has("company/estimates", "disputes", "outside-bills") == [False, True, True]


def test_everything_imports_again_into_an_empty_installation(db, tmp_path):
    def contents(user):
        archive = Program(user).get("company/inputs/file/")
        with ZipFile(io.BytesIO(archive)) as files:
            return archive, {name: files.read(name) for name in files.namelist()}

    with transaction.atomic():
        import_text(*MASTER, *inputs(JULY.replace(month=1), *july(1, 2)))
        set_aside(readings(JULY, points=[("0901", 7)]))
        archive, before = contents(make_user("staff", staff=["2"]))
        transaction.set_rollback(True)
    assert {"master/contracts.csv", "2026-01/plans.csv", "2026-07/meters.csv"} <= before.keys()
    assert b"0901" in before["2026-07/meters-of-unknown-points.csv"]
    (tmp_path / "inputs.zip").write_bytes(archive)
    command("import_files", tmp_path / "inputs.zip")
    assert contents(make_user("staff", staff=["2"]))[1] == before
    update()
    assert stored()[0]["shuseiho"] == (2, 4800)
