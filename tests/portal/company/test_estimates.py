from datetime import date, timedelta

import pytest
import time_machine
from django.urls import reverse

from portal.jobs.sweep import sweep
from portal.models import EstimatedMonth, Job, Notice
from portal.queries.members.invoices import read_month
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.models import Run
from settlement.vocabulary import days_between
from tests.portal.company.scene import JULY, MASTER, NOW, inputs, july, plans, readings, stored, update
from tests.support import tiny
from tests.support.api import Program
from tests.support.world import (
    SLOT_HEADINGS,
    command,
    flat,
    import_text,
    make_user,
    run_jobs,
    settle,
)

NO_LATER_PLANS = "No plans are loaded for 2026-07-03 – 2026-07-09."


@pytest.fixture(autouse=True)
def _master(db):
    with time_machine.travel(NOW, tick=False):
        import_text(*MASTER)
        yield


def test_complete_days_have_the_bills_basis_and_nothing_is_done_twice():
    import_text(*inputs(*july(1, 2)))
    assert update() == [("sokuho", 1, 2), ("shuseiho", 1, 2)]
    assert stored() == ({"shuseiho": (2, 4800), "sokuho": (2, 4800)}, [NO_LATER_PLANS])
    notice = Notice.objects.get(key__startswith="estimate:", party="2")
    assert "2 pays 4,800 yen" in notice.message % notice.params
    import_text(tiny.MASTER[0].replace("Load", "Renamed"))
    assert update() == update(now=NOW + timedelta(days=1)) == []
    assert Notice.objects.get(pk=notice.pk).revision == 1
    import_text(tiny.prices(JULY, yen=20))
    assert len(update()) == 2
    assert stored()[0]["shuseiho"] == (2, 7200)
    command("verify")


@pytest.mark.once
def test_a_whole_month_of_years_ago_has_all_three_stages():
    january = date(2021, 1, 1)
    import_text(*inputs(*days_between(january, date(2021, 1, 31))))
    update()
    assert stored(january) == (dict.fromkeys(("shuseiho", "kakuho", "sokuho"), (31, 74_400)), [])
    assert EstimatedMonth.objects.count() == 1


def test_days_that_lack_something_hold_up_no_others():
    prices = map(tiny.prices, july(1, 2, 3, 5, 6))
    import_text(plans(*july(1, 2, 3, 4, 6)), readings(*july(2, 4, 5, 6, 7)), *prices)
    assert update() == [("sokuho", 2, 3), ("sokuho", 5, 6), ("shuseiho", 2, 2), ("shuseiho", 5, 6)]
    missed = 85 * 48 * 10
    assert stored() == (
        {"sokuho": (4, 3 * 2400 + missed), "shuseiho": (3, 2 * 2400 + missed)},
        [
            "No plans are loaded for 2026-07-07 – 2026-07-09.",
            "L has no plan for 2026-07-05, so it is settled as if it had sent none.",
            "No readings are loaded for 2026-07-01, or for the two weeks before.",
            "No imbalance prices are loaded for 2026-07-04.",
            "Missing readings for 2026-07-03 were filled, so only 速報 is estimated for them.",
        ],
    )


def test_a_day_that_stops_being_complete_loses_its_corrected_estimate():
    import_text(*inputs(*july(1, 2)))
    update()
    import_text(
        "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n03,New,high,L,2,2026-07-02,\n"
    )
    update()
    assert stored()[0] == {"sokuho": (2, 4800), "shuseiho": (1, 2400)}
    import_text(readings(*july(2), points=[("03", 5)]))
    update()
    assert stored()[0] == {"shuseiho": (2, 7200), "sokuho": (2, 7200)}


def test_a_large_area_waits_for_a_days_file_of_readings(monkeypatch):
    monkeypatch.setattr("portal.workflows.company.months.MAX_POINTS_FILLED", 1)
    import_text(*inputs(JULY), plans(*july(2)), tiny.prices(*july(2)))
    assert update() == [("sokuho", 1, 1), ("shuseiho", 1, 1)]
    assert stored()[1] == [NO_LATER_PLANS, "No readings are loaded for 2026-07-02."]
    import_text(
        readings(*july(2), points=[("01", 60), ("02", 25)]).replace(",60\n", ",\n").replace(",25\n", ",\n")
    )
    assert update() == []
    assert stored()[1][1] == "Over 1 points lack readings for 2026-07-02, which is too many to fill."
    import_text(readings(*july(2), points=[("01", 60)]))
    assert update() == [("sokuho", 1, 2)]


@pytest.mark.once
def test_an_amount_that_lacks_its_exchange_results_or_points_says_so_everywhere(sign_in):
    def results(day, market):
        return f"contract,date,market,side,{SLOT_HEADINGS}\nL,{day},{market},purchase,{flat(80)}\n"

    def doubted():
        update()
        return program.get("statements/2026-07/L/")["doubted_days"]

    days, user = july(1, 2), make_user("staff", staff=["2"])
    program, client = Program(user), sign_in(user)
    import_text(plans(*days).replace(",G,", ",JSPT3,"), readings(*days), *map(tiny.prices, days))
    import_text(results(days[0], "spot"), results(days[1], "intraday"))
    assert doubted() == ["2026-07-02"]
    assert "may be far off" in Notice.objects.get(key__startswith="estimate:", party="2").message
    for url in (
        "/company/",
        "/statements/",
        reverse("statements:month", args=[JULY, "L"]),
        "/bill-checks/2026-07/L/",
    ):
        assert "ay be far off" in client.get(url, headers={"accept-language": "en"}).text
    assert "no exchange results" in read_month("L", "2", JULY).lacks[0].message
    import_text(results(days[1], "spot"))
    assert doubted() == []
    import_text(MASTER[2].replace("2020-01-01,", "2020-01-01,2026-07-01"))
    assert doubted() == ["2026-07-02"]
    assert "L has a plan but no supply point or plant for 2026-07-02" in stored()[1][1]


def test_withdrawing_the_inputs_takes_the_estimates_back():
    number = import_text(*inputs(JULY)).change.number
    update()
    settle("tokyo", JULY, stage="kakuho")
    withdraw_import(number, actor=OPERATOR, now=NOW, reason="Another company's files")
    assert update() == []
    assert not Run.objects.exclude(published_at=None).exists()
    assert not EstimatedMonth.objects.exists()
    assert not Notice.objects.filter(key__startswith="estimate:", closed_at=None).exists()


def test_a_missing_loss_rate_is_told_and_fails_no_job():
    point = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n03,Home,low,L,2,2026-07-02,\n"
    import_text(point, *inputs(*july(1, 2)))
    assert update() == [("sokuho", 1, 1), ("shuseiho", 1, 1)]
    assert stored()[1] == [NO_LATER_PLANS, "No loss rate for voltage low on 2026-07-02."]
    assert Notice.objects.filter(key__endswith=":stopped", closed_at=None).count() == 1


def test_the_scheduler_works_only_when_a_delivered_day_changes():
    def jobs_after(**delay):
        with time_machine.travel(now := NOW + timedelta(**delay), tick=False):
            sweep(now)
            run_jobs()
        return Job.objects.filter(kind="estimates").count()

    import_text(*inputs(*july(9, 10)))
    assert jobs_after(minutes=1) == jobs_after(minutes=2) == 1
    import_text(plans(*july(11)))
    assert jobs_after(minutes=3) == 1
    assert stored()[0]["shuseiho"] == (1, 2400)
    assert jobs_after(days=1) == jobs_after(days=1, minutes=1) == 2
    assert stored()[0]["shuseiho"] == (2, 4800)
    assert not Job.objects.exclude(state="done").exists()
    assert not Job.objects.filter(kind__in=("preparation", "board")).exists()
    assert not Run.objects.filter(is_held=True).exists()
