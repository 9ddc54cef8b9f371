"""An early report made of daily runs. 007 is 20 kWh short in each slot, and so 960 kWh a day."""

from datetime import date

import pytest

from portal.models import Notice
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH
from tests.portal.billing.test_timeline import FIRST, LAST, at, tick
from tests.support import small_area as small
from tests.support.api import Program
from tests.support.forms import PageForm, parse
from tests.support.reading import text
from tests.support.world import import_text, make_user, run_jobs, settle

PAGE, API = "/billing/timeline/tokyo/2021-03/", "areas/tokyo/months/2021-03/"


@pytest.fixture
def clerk(db):
    scene.load()
    return make_user("clerk", clerk=["tokyo"])


def daily(*days, **options):
    return [settle("tokyo", day, stage="sokuho", **options) for day in days]


def steps(user):
    return {step["name"]: step for step in Program(user).get(API)["steps"]}


def test_the_early_report_is_all_its_days_rounded_once_as_the_statement_is(clerk, sign_in):
    runs = daily(FIRST, LAST)
    holder, member = make_user("holder", staff=["0003"]), make_user("member", retailer=["0004"])
    (figure,) = Program(holder).get(API)["figures"]
    assert (figure["run"], steps(holder)["sokuho"]["runs"]) == (runs[1].pk, [run.pk for run in runs])
    assert steps(holder)["sokuho"]["state"] == "done"
    for user, kwh, yen in ((holder, 1920, 19219), (member, 960, 9609)):
        client = sign_in(user)
        ((_, (figure,)),) = client.get(PAGE).context["tables"]
        assert figure.amounts.shortage[:2] == (kwh, yen)
        assert figure.amounts == client.get("/statements/months/2021-03/007/").context["statement"].amounts

    scene.settle_month(stage="kakuho")
    for user in (clerk, holder, member):
        client = sign_in(user)
        page = client.get(PAGE)
        assert page.context["tables"][0][1][1].change_yen == 0
        links = [link["href"] for link in parse(page).select("table a")]
        assert links
        assert {client.get(link).status_code for link in links} == {200}


def test_the_last_day_alone_is_not_the_months_report(clerk, sign_in):
    settle("tokyo", LAST, DAYS[2], "sokuho")
    step = steps(clerk)["sokuho"]
    assert (step["state"], step["due_date"]) == ("running", "2021-04-04")
    assert "Published for 2021-03-31" in text(sign_in(clerk).get(PAGE))
    assert tick(at(4, 1))[0] == ("sokuho", LAST)


def test_the_scheduler_does_not_prepare_days_that_daily_runs_have_published(clerk):
    daily(FIRST, LAST)
    assert ("sokuho", LAST) not in tick(at(4, 1))


def test_a_run_that_stopped_for_lack_of_later_days_does_not_hold_up_the_schedule(db):
    import_text(*scene.master(), *small.day_files(FIRST))
    with pytest.raises(Refused):
        settle("tokyo", MARCH, LAST, "sokuho")
    assert tick(at(3, 31)) == [("sokuho", FIRST)]


def test_the_timeline_does_not_wait_for_prices_that_are_loaded(clerk):
    def waits():
        return " ".join(wait for step in steps(clerk).values() for wait in step["waits_for"])

    assert "rices for" not in waits()
    assert "The final prices" not in waits()
    assert steps(clerk)["prices"]["waits_for"] == [
        "A corrected report of the whole month, from final prices and readings"
    ]


def test_a_shorter_run_is_compared_with_what_was_last_published_of_its_own_days(clerk, sign_in):
    daily(FIRST)
    settle("tokyo", MARCH, LAST, "sokuho")
    scene.set_prices("11.01", days=[LAST])
    (run,) = daily(LAST, is_held=True)
    assert steps(clerk)["sokuho"]["held_run"] == run.pk
    client = sign_in(clerk)
    page = client.get(f"/billing/timeline/runs/{run.pk}/")
    rows = {row.contract: row.change_yen for row in page.context["page"]}
    assert rows["007"] == 960
    movements = Program(clerk).get(f"runs/{run.pk}/movements/")["results"]
    assert {row["contract"]: row["change_yen"] for row in movements} == rows
    why = parse(page).select_one("a[href*='/why/']")["href"]
    PageForm.at(client, why, "Work out").send()
    run_jobs()
    assert client.get(why).context["total"].change.net_yen == page.context["change_yen"]


def test_a_report_of_a_month_without_deadlines_has_no_dead_link(db, sign_in):
    day = date(2015, 3, 31)
    master = (table.replace("2016-04-01", str(day)) for table in small.MASTER)
    import_text(*master, *small.day_files(day), scene.parameter("tax_percent", 8, day))
    run = settle("tokyo", day.replace(day=1), day, is_held=True)
    clerk, holder = sign_in(make_user("clerk", clerk=["tokyo"])), sign_in(make_user("r", staff=["0003"]))
    page = PageForm.at(clerk, f"/billing/timeline/runs/{run.pk}/", "Publish").send(follow=True)
    assert "This month has no timeline" in text(page)
    assert "2015-03/007/" in holder.get(Notice.objects.get(party="0003", topic="results").url).text
