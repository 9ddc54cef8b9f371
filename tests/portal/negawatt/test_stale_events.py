"""What is submitted is what the preview showed, and the message says what came of it."""

import pytest

from negawatt.models import Event
from tests.negawatt.scene import DAY, SITES, group, past_readings
from tests.support.forms import PageForm, parse, words
from tests.support.reading import text
from tests.support.small_area import meters
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

pytestmark = pytest.mark.usefixtures("_on_the_eve")


@scene_fixture(autouse=True)
def _groups(area):
    import_text(*group("S1", "a1", baseline="high"), *group("S2", "m1", supplier="LA,M", baseline="high"))
    import_text(past_readings(9, a1=100, a2=50, m1=100))


@pytest.fixture
def preview(staff):
    def show(code="S1", **changes):
        form = PageForm.at(staff("X"), f"/negawatt/contracts/groups/{code}/plan/", "Preview")
        page = form.fill(**{"start": 34, "stop": 36, "kwh": 30, "buyer": "LB"} | changes).send()
        return PageForm(staff("X"), page, "Submit")

    return show


def said(form):
    return text(form.send(follow=True))


def test_the_message_says_who_was_told(preview):
    assert "a notice went to Aoi Retail, Midori Member." in said(preview("S2"))
    assert "Nothing changed, and nobody was told." in said(preview("S2"))
    assert "so no notice was sent." in said(preview("S2", buyer="NY"))
    assert "a notice went to Aoi Retail, Midori Member." in said(preview("S2", kwh=0))
    assert "so nothing was called off." in said(preview(kwh=0, buyer="JSPT3"))


@pytest.mark.parametrize(
    ("change", "says", "baseline"),
    [
        (meters({"a1": 140}, DAY.replace(day=14)), "Baseline in these hours, now: 220 kWh", 220),
        (f"{SITES}S1,a2,2020-01-01,\n", "Sites, now: 2", 300),
    ],
    ids=["readings", "sites"],
)
def test_a_baseline_that_has_moved_is_shown_before_it_is_submitted(staff, preview, change, says, baseline):
    said(preview("S2", start=10, stop=12))
    form = preview()
    import_text(change)
    refusal = form.send()
    assert says in map(words, parse(refusal).select(".alert.error p"))
    assert "The last change was by" not in text(refusal)
    PageForm(staff("X"), refusal, "Submit").send()
    assert Event.objects.get(group="S1").baseline_kwh == baseline


def test_a_figure_that_was_changed_after_the_preview_is_previewed_first(preview):
    assert f"The event in the form, now: {DAY} 17:00–18:00, 300 kWh" in said(preview().fill(kwh=300))
    assert not Event.objects.exists()


def test_another_groups_event_matters_only_in_the_same_hours(preview):
    evening, twin, morning = preview(), preview(), preview(start=10, stop=12)
    said(preview("S2", start=10, stop=12))
    assert "The contract's trades in these hours, now: LB 60 kWh" in said(morning)
    assert "The plan was submitted" in said(evening)
    assert "This replaces the 60 kWh that the group has planned" in said(twin)
