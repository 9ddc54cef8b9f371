"""The applicant and the clerk see the submitted events that an application affects."""

from datetime import timedelta

import pytest

from negawatt.models import Application
from negawatt.vocabulary import DECLARED
from portal.models import Notice
from tests.negawatt.scene import DAY, deliver, event, group, settled
from tests.support.api import Program
from tests.support.forms import PageForm, parse, words
from tests.support.reading import text
from tests.support.small_area import plans
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("_on_the_eve")
LATER = DAY + timedelta(days=5)
LINES = [*event("S1", "a1", 100, 10), *event("S1", "a2", 0, 0)]
FIXED_QUANTITY = {"scheme": "fixed_quantity", "agreed_kwh": 5} | dict.fromkeys(DECLARED, "We do")


@scene_fixture(autouse=True)
def _an_event(area):
    import_text(*group("S1", "a1", "a2"), plans(LINES, DAY))


def send(client, page, **answers):
    return PageForm.at(client, f"/negawatt/contracts/{page}/", "Send for approval").fill(**answers).send()


def listed(response):
    return " ".join(map(words, parse(response).select(".dependants tbody tr")))


@pytest.mark.parametrize(
    ("page", "answers", "effect"),
    [
        ("groups/S1/leave", {"sites": "a1"}, "baseline still counts"),
        ("groups/S1/join", {"sites": "home"}, "cannot be settled"),
        ("groups/S1/settings", {"method": 2}, "under the group's new settings"),
        ("NX/agreement", {"retailer": "A", "yen_per_kwh": 14}, "at another price"),
        ("NX/terms", FIXED_QUANTITY, "No adjustment money is paid"),
    ],
)
def test_both_sides_see_the_events_first(staff, clerk, page, answers, effect):
    asking = send(staff("X"), page, **answers)
    assert f"Submitted events 1 / 480 kWh {DAY} S1" in listed(asking)
    assert effect in listed(asking)
    assert not Application.objects.exists()
    url = PageForm(staff("X"), asking, "Send for approval all the same").send()["Location"]
    assert listed(clerk.get(url)) == listed(asking)


@pytest.mark.parametrize(
    ("page", "answers"),
    [
        ("groups/S1/leave", {"sites": "a1", "last_date": DAY}),
        ("groups/S1/leave", {"sites": "a2"}),
        ("groups/S1/settings", {"name": "Mills"}),
        ("NX/agreement", {"retailer": "B", "yen_per_kwh": 14}),
    ],
)
def test_an_application_that_affects_no_event_is_sent_at_once(staff, page, answers):
    assert send(staff("X"), page, **answers).status_code == 302


def test_a_sorting_lists_the_events_of_the_groups_that_it_fills(staff):
    preview = PageForm.at(staff("X"), "/negawatt/contracts/NX/sort/", "Sort").fill(sites="home").send()
    assert "cannot be settled" in listed(preview)


def test_an_event_that_came_after_the_page_is_shown_before_approval(staff, clerk):
    url = send(staff("X"), "groups/S1/leave", sites="a1", last_date=DAY)["Location"]
    program = Program(make_user("program", clerk=["tokyo"]))
    form, version = PageForm.at(clerk, url, "Approve"), program.get(url[1:])["version"]
    import_text(plans(LINES, LATER))
    program.post(f"{url[1:]}approve/", 409, {"if_version": version})
    assert program.get(url[1:])["dependants"][0]["examples"] == [f"{LATER} S1"]
    asking = form.send()
    assert f"{LATER} S1" in listed(asking)
    assert "was approved" in text(PageForm(clerk, asking, "Approve").send(follow=True))
    assert Notice.objects.get(party="X", topic="negawatt").text.endswith(f"plan them again: {LATER} S1")


def test_a_month_that_was_published_while_it_waited_is_listed(staff, clerk):
    asking = send(staff("X"), "groups/S1/leave", sites="a1")
    url = PageForm(staff("X"), asking, "Send").send()["Location"]
    deliver([("LA", "demand,,,,,", 80)], {"a1": 80})
    settled()
    assert "Published months 1 2026-07" in listed(clerk.get(url))
