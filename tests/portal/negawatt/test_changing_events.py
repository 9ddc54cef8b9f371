"""Changing and calling off one group's event, and reading the figures that are typed for it."""

import pytest
import time_machine
from django.core.exceptions import ValidationError

from negawatt.event_requests import EventRequest
from portal.pages.negawatt.fields import BaselinesField
from portal.workflows.negawatt.events import submit_event
from settlement.actors import Actor
from settlement.calc.plans import Item
from settlement.models import PlanVersion
from settlement.problems import Refused
from tests.negawatt.portfolio import by_slot, in_slot
from tests.negawatt.scene import DAY, EVE, group
from tests.support.api import Program
from tests.support.forms import PageForm, parse
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("_on_the_eve")
X = Actor("x", parties=frozenset("X"))
EVENING = {36: 5, 37: 5}


@scene_fixture
def _planned(area):
    import_text(*group("S1", "a1"))
    for slots, kwh, buyer in ((range(26, 30), 30, "LB"), (range(36, 38), 5, "NY")):
        submit_event(EventRequest("S1", DAY, slots, kwh, buyer, baselines={"a1": [100]}), actor=X, now=EVE)


def link(client, words):
    page = parse(client.get(f"/negawatt/events/S1/{DAY}/"))
    return next((one["href"] for one in page.select("main a") if words in one.text), None)


@pytest.mark.usefixtures("_planned")
@pytest.mark.parametrize(
    ("start", "stop"), [(26, 28), (26, 32), (30, 34)], ids=["shorter", "longer", "moved"]
)
def test_a_changed_event_takes_the_place_of_the_old_one(staff, start, stop):
    form = PageForm.at(staff("X"), link(staff("X"), "Change this event"), "Preview")
    PageForm(staff("X"), form.fill(start=start, stop=stop).send(), "Submit").send()
    expected = dict.fromkeys(range(start, stop), 30) | EVENING
    assert by_slot() == by_slot(Item.SALE) == by_slot(Item.PURCHASE) == expected
    assert in_slot(stop - 1, Item.BASELINE) == in_slot(36, Item.BASELINE) == {"a1": 100}


@pytest.mark.usefixtures("_planned")
def test_calling_off_says_what_happened(staff):
    address = link(staff("X"), "Call off this event")
    assert "a notice went to Aoi Retail" in text(PageForm.at(staff("X"), address, "Submit").send(follow=True))
    assert by_slot(Item.SALE) == EVENING
    assert "has no event on 2026-07-15, 13:00–15:00" in text(staff("X").get(address))

    versions, form = PlanVersion.objects.exclude(block=b"").count(), {"start": 2, "stop": 4, "kwh": 0}
    page = PageForm.at(staff("X"), address.partition("?")[0], "Preview").fill(**form).send()
    said = text(PageForm(staff("X"), page, "Submit").send(follow=True))
    assert "so nothing was called off" in said
    assert "a notice went" not in said
    assert PlanVersion.objects.exclude(block=b"").count() == versions


@pytest.mark.usefixtures("_planned")
def test_the_api_shortens_an_event_that_is_under_way():
    body = {"first_slot": 27, "last_slot": 28, "kwh": 20, "buyer": "LB"}
    with time_machine.travel(f"{DAY} 12:10+09:00", tick=False):
        api = Program(make_user("x", staff=["X"]))
        api.post(
            f"negawatt/groups/S1/events/{DAY}/",
            200,
            body | {"replaces_first_slot": 27, "replaces_last_slot": 30},
        )
    assert by_slot(Item.SALE) == {26: 30, 27: 20} | EVENING


@pytest.mark.usefixtures("_planned")
def test_a_baseline_in_force_is_not_taken_as_zero_where_it_says_nothing():
    with pytest.raises(Refused, match="Site a1 needs a baseline"):
        submit_event(EventRequest("S1", DAY, range(28, 32), 30, "LB"), actor=X, now=EVE)


@pytest.mark.usefixtures("_planned")
def test_the_event_leads_the_holder_to_the_plan_that_it_must_mend(staff):
    assert link(staff("A"), "Open the plan of LA") == f"/plans/days/LA/{DAY}/"
    assert link(staff("X"), "Open the plan of LA") is None


@pytest.mark.parametrize(
    ("line", "figures"),
    [
        ("a1 1,200", [1200]),
        ("ａ１　１，２００", [1200]),
        ("a1\t120,000", [120000]),
        ("a1 1,200, 1,300", [1200, 1300]),
        ('a1,"1,200"', [1200]),
        ("a1,100,200", [100, 200]),
        ("a1 10,20,30", [10, 20, 30]),
        ("a1,1,200", None),
        ("a1 100,200", None),
        ("a1 1,200,1,300", None),
    ],
)
def test_a_comma_in_a_figure_never_makes_two_of_it(line, figures):
    if figures:
        assert BaselinesField().clean(line) == {"a1": figures}
    else:
        with pytest.raises(ValidationError, match="could be one figure or several"):
            BaselinesField().clean(line)
