"""Applications beside a billed month, and a month whose plan counts a site that has left."""

from datetime import date, timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from billing.models import Billing, Case
from billing.queries.outdated import is_revised
from negawatt.models import AcceptedDeparture, Membership, SuppressionGroup
from portal.catalogue import CATALOGUE
from portal.models import Job, Notice
from portal.queries.billing.cases import RESETTLING_KIND
from portal.workflows.billing.case_jobs import find_revised_months
from portal.workflows.billing.cases import request_approval
from portal.workflows.negawatt.events import queue_stale_days
from settlement.actors import OPERATOR
from settlement.models import PlanCheck, Run
from settlement.operations.importing import Import
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.negawatt import scene
from tests.negawatt.scene import deliver, event, group, trade
from tests.portal.negawatt.test_applications import CONTRACT, GROUP, METHODS, approve, sent
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.world import command, import_text, make_user, run_jobs

pytestmark = pytest.mark.usefixtures("_on_the_eve")
FIRST = date(2026, 3, 31)
LINES = [*event("S0", "a1", 100, 10), *event("S0", "a2", 800, 40), *trade("LA", "NX", 50, bought=45)]
TIMELINE, SETTLE = "/billing/timeline/tokyo/2026-03/", ("settle", "--area=tokyo", "--month=2026-03")
WARNING = "counts 38,400 kWh of baseline for sites that have left"


def catch_up():
    run_jobs()
    queue_stale_days(timezone.now())
    find_revised_months(timezone.now())
    run_jobs()


@scene_fixture
def area(db):
    """Every contract begins on the last day of March, so that one day is the whole month."""
    parties, contracts, *rest = scene.AREA
    aggregators, *terms = scene.AGGREGATORS
    begun = (
        table.replace("2020-01-01", str(FIRST))
        for table in (contracts, aggregators, *group("S0", "a1", "a2"))
    )
    import_text(parties, *rest, *terms, *begun)
    deliver(LINES, {"a1": 100, "a2": 800}, FIRST)
    catch_up()


def leave(site="a2"):
    rows = Membership.in_force().filter(supply_point=site)
    Import(actor=OPERATOR, now=timezone.now(), catalogue=CATALOGUE).withdraw(rows).commit()


def test_approvals_from_tomorrow_touch_no_earlier_day(staff, clerk):
    command(*SETTLE, "--stage=shuseiho", "--bill")
    catch_up()
    old = Notice.objects.filter(pk__in=list(Notice.objects.values_list("pk", flat=True)))
    old.update(closed_at=timezone.now())
    run, checks = Run.objects.get(), list(PlanCheck.objects.values_list("date", "fingerprint"))
    for path, form in {
        "applications/new": CONTRACT,
        "contracts/N1/new-group": GROUP | {"sites": "home"},
        "contracts/NX/sort": METHODS | {"sites": "b1 m1", "apply": ""},
        "contracts/NX/agreement": CONTRACT,
        "contracts/NX/terms": CONTRACT | {"retailer": "", "scheme": "intermediary", "third_party": "Z"},
        "contracts/groups/S0/settings": GROUP | {"method": 2},
        "contracts/groups/S0/leave": {"sites": "a2", "last_date": scene.DAY},
    }.items():
        assert "was approved" in approve(clerk, sent(staff("X"), f"/negawatt/{path}/", form))
    catch_up()
    assert SuppressionGroup.in_force().get(group="S1").effective_from == scene.DAY
    assert not is_revised(run, latest_number(), extra=CATALOGUE.extra)
    assert not Job.objects.filter(kind=RESETTLING_KIND).exists()
    assert (Run.objects.count(), Case.objects.count(), old.filter(closed_at=None).count()) == (1, 0, 0)
    assert list(PlanCheck.objects.values_list("date", "fingerprint")) == checks

    sooner = {"sites": "a2", "first_date": scene.DAY - timedelta(days=1)}
    assert "S1 begins on 2026-07-15" in text(staff("X").post("/negawatt/contracts/groups/S1/join/", sooner))


def test_undated_imports_touch_billed_months_only_from_their_sites_first_day(area):
    command(*SETTLE, "--stage=shuseiho", "--bill")
    catch_up()
    assert Notice.objects.filter(topic="negawatt").update(closed_at=timezone.now())
    new = (table.replace("NX", "N1").replace("NY", "N2") for table in scene.AGGREGATORS)
    import_text(
        *(table.replace("2020-01-01", str(scene.DAY)) for table in new),
        *group("S1", "home", period=f"{scene.DAY},"),
        *group("S2", "b1", contract="N1", supplier="LB,B", period=f"{scene.DAY},"),
    )
    catch_up()
    assert not Job.objects.filter(kind=RESETTLING_KIND).exists()
    assert not Notice.objects.filter(topic="negawatt", closed_at=None).exists()

    import_text(*group("S3", "m1", supplier="LA,M", period=f"{FIRST},"))
    catch_up()
    assert Job.objects.filter(kind=RESETTLING_KIND).count() == 1


def test_the_bill_waits_until_a_clerk_has_accepted_a_leavers_baseline(clerk, staff, sign_in):
    leave()
    assert WARNING in command(*SETTLE, "--stage=shuseiho")
    run = Run.objects.get()
    for page in (TIMELINE, f"/runs/{run.pk}/", reverse("billing:review", args=[run.pk])):
        assert WARNING in text(clerk.get(page))
    assert WARNING not in text(staff("A").get(TIMELINE))
    ask = reverse("billing:request-bill", args=[run.pk])
    assert "First mend or accept" in text(clerk.post(ask, follow=True))
    assert not Billing.objects.exists()

    form = PageForm.at(clerk, "/negawatt/outdated-plans/", "Accept it as it is")
    assert "The plan is accepted" in text(form.fill(reason="It did shed.").send(follow=True))
    assert "clerk accepted that: It did shed." in text(clerk.post(ask, follow=True))
    second, billing = Program(make_user("second", clerk=["tokyo"])), Billing.objects.get()
    assert "It did shed." in str(second.get(f"billings/{billing.pk}/")["warnings"])

    AcceptedDeparture.objects.all().delete()  # As with a request from before clerks were asked.
    assert "First mend or accept" in str(second.post(f"billings/{billing.pk}/approve/", 422, {}))


def test_a_rebill_waits_too_and_other_figures_need_a_new_acceptance(clerk):
    import_text(*group("S0", method=2)[:1])
    command(*SETTLE, "--stage=shuseiho", "--bill")
    leave()
    catch_up()
    case, program = Case.objects.get(), Program(make_user("program", clerk=["tokyo"]))
    assert WARNING in text(clerk.get(reverse("billing:case", args=[case.pk])))
    with pytest.raises(Refused, match="First mend or accept"):
        request_approval(case, revision=case.revision, cause="A site left", actor=OPERATOR, now=scene.EVE)
    path = f"negawatt/contracts/NX/outdated-plans/{FIRST}/"
    assert program.post(path, 200, {"remedy": "accept", "reason": "Agreed"})["remaining"]["acceptance"]
    leave("a1")
    assert program.get("negawatt/outdated-plans/")["results"][0]["acceptance"] is None
