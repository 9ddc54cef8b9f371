"""The pages, as staff go through them."""

import re
from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.models import Answer
from portal.models.drafts import Draft
from portal.queries.plans.receipts import find_receipt
from portal.workflows.plans.drafts import save_draft
from settlement.models import Mismatch, PlanVersion
from tests.portal.plans.scene import EARLY, URL, at, kwh, line, load, plan_day_of, plan_of_x, submit, words
from tests.support import small_area
from tests.support.forms import PageForm
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import make_user, run_jobs, settle

OWN = [row for row in small_area.PLANS if row[0] == "GX"]


def upload(client, *texts):
    files = [SimpleUploadedFile(f"plan{number}.csv", text.encode()) for number, text in enumerate(texts)]
    return client.post("/plans/upload/", {"files": files}, follow=True)


def press_submit(client, preview):
    return PageForm(client, preview, "Submit").send(follow=True)


def test_staff_upload_a_plan_and_see_submitted_and_deemed_side_by_side(xavier, sign_in):
    load(small_area.plans([row for row in small_area.PLANS if row not in OWN]))
    client = sign_in(xavier)
    preview = upload(client, small_area.plans(OWN))
    assert "this plan has 14,400 kWh, and the other side 7,200" in words(preview)
    assert "About 57,816 yen at stake" in words(preview)
    assert plan_day_of(xavier).version is None

    form = PageForm(client, preview, "Submit")
    receipt = form.send(follow=True)
    assert "2021-01-11 09:00:00" in words(receipt)
    assert "plan0.csv" in words(receipt)
    assert "GX 1 Next-day plan 00:00–24:00" in words(receipt)
    Answer.objects.all().delete()  # As after a crash: the change itself has the form's key.
    assert form.send(follow=True).redirect_chain == receipt.redirect_chain
    assert "23:30–24:00 300 150 −150" in words(client.get(URL))
    assert "00:00–00:30 300 150 150 −150" in words(client.get(URL, {"show": "sale:007"}))
    assert "BX P1 Shared dam 14,400 7,200 7,200" in words(client.get(f"{URL}figures/"))


def test_a_bad_file_is_refused_with_its_row_and_column(xavier, sign_in):
    page = words(
        upload(sign_in(xavier), small_area.plans([("GX", "sale,,,007,,", -1)]), small_area.MASTER[0])
    )
    assert "plan0.csv 2 1 -1 The value must not be negative." in page
    assert "Only plans can be submitted here." in page
    assert "Submit the plan" not in page


def test_a_file_that_changes_closed_slots_can_be_used_for_the_open_ones(xavier, planned, sign_in, clock):
    clock.move_to(at(0, 9))
    client = sign_in(xavier)
    refused = upload(client, small_area.plans([(*row[:2], 150) for row in OWN]))
    assert "past gate closure, so it must stay at 300" in words(refused)
    press_submit(client, client.post(refused.redirect_chain[-1][0] + "drafts/", follow=True))
    assert plan_day_of(xavier).in_force.kwh[1].tolist() == [300] * 21 + [150] * 27


def test_a_slot_that_closes_during_the_preview_stops_the_submission(xavier, planned, sign_in, clock):
    clock.move_to(at(0, 8, 59, 59))
    client = sign_in(xavier)
    preview = client.post(f"{URL}fix/", {"mend": "sale:007", "stamp": plan_day_of(xavier).stamp}, follow=True)
    clock.move_to(at(0, 9))
    refused = press_submit(client, preview)
    assert refused.status_code == 409
    assert "Nothing was submitted" in words(refused)
    assert "Use only the open slots" in words(refused)
    press_submit(
        client, client.post(f"{URL}fix/", {"mend": "closed", "stamp": plan_day_of(xavier).stamp}, follow=True)
    )
    assert plan_day_of(xavier).in_force.kwh[1].tolist() == [300] * 21 + [150] * 27


def test_a_first_plan_after_noon_is_accepted_and_marked_late(xavier, sign_in, clock):
    clock.move_to(at(-1, 14))
    client = sign_in(xavier)
    assert "Overdue" in words(client.get("/plans/"))
    preview = upload(client, small_area.plans(OWN))
    assert "its receipt will say that it was late" in words(preview)
    assert "After the next-day deadline Late" in words(press_submit(client, preview))
    again = upload(client, small_area.plans([(*row[:2], 5) for row in OWN]))
    assert "Late" not in words(press_submit(client, again))


def test_taking_their_figure_prepares_a_draft_that_one_click_submits(xavier, planned, sign_in):
    client, mismatch = sign_in(xavier), Mismatch.objects.get(contract="GX", counterparty="007")
    preview = client.post(f"/plans/mismatches/{mismatch.pk}/take/", follow=True)
    assert plan_day_of(xavier).working.kwh[:, 0].tolist() == [300, 150]  # Generation is not touched unasked.
    assert "Make it add up" in words(preview)
    assert plan_day_of(xavier).in_force.kwh[1, 0] == 300
    press_submit(client, preview)
    run_jobs()
    mismatch.refresh_from_db()
    assert mismatch.state == "agreed"


def test_asked_to_keep_the_balance_it_moves_only_slots_that_added_up(xavier, planned, sign_in):
    submit(xavier, plan_of_x(generation=kwh(300, s2=290)), EARLY)
    mismatch = Mismatch.objects.get(contract="GX", counterparty="007")
    sign_in(xavier).post(f"/plans/mismatches/{mismatch.pk}/take/", {"keep_balance": "on"})
    assert plan_day_of(xavier).working.kwh[:, :2].tolist() == [[150, 290], [150, 150]]


def test_there_is_no_figure_to_take_while_a_trade_waits(xavier, sign_in):
    submit(xavier, plan_of_x(), EARLY)
    mismatch = Mismatch.objects.get(contract="GX", counterparty="007")
    page = sign_in(xavier).post(f"/plans/mismatches/{mismatch.pk}/take/", follow=True)
    assert "The other side has given no figure" in words(page)
    assert not Draft.objects.exists()


def test_a_week_is_drafted_checked_and_submitted_at_once(xavier, planned, sign_in):
    client, days = sign_in(xavier), {"first": NEXT_DAY, "last": DAY + timedelta(days=7)}
    preview = client.post(f"{URL}repeat/", days, follow=True)
    assert "Submit all 7 plans" in words(preview)
    assert words(press_submit(client, preview)).count("Two-days-ahead plan") == 7
    assert "xavier GX 2021-01-13 (Wed) – 2021-01-19 (Tue) 7" in words(client.get("/plans/receipts/"))


def test_any_two_versions_can_be_compared_and_each_downloaded(xavier, sign_in):
    figures = (300, kwh(300, s25=10, s26=10), kwh(300, s48=1))
    first, second, third = (submit(xavier, plan_of_x(f), EARLY).change.number for f in figures)
    client = sign_in(xavier)
    assert "12:00–13:00 10 → 300 23:30–24:00 300 → 1" in words(client.get(f"{URL}history/"))
    assert "14,400 → 14,101 23:30–24:00 300 → 1" in words(
        client.get(f"{URL}history/?old={first}&new={third}")
    )
    file = b"".join(client.get(f"{URL}versions/{second}.csv").streaming_content).decode()
    press_submit(client, upload(client, file))
    assert plan_day_of(xavier).in_force.same_as(plan_of_x(figures[1]))


def test_home_shows_states_deadlines_and_the_dearest_mismatch_first(xavier, planned, sign_in):

    submit(xavier, plan_of_x(900, 300), EARLY)
    home = sign_in(xavier).get("/plans/")
    assert [(m.item, m.cost_yen) for m, _ in home.context["mismatches"]] == [
        ("generation", 231_264),
        ("sale", 57_816),
    ]
    assert [s.state for s in home.context["rows"][0][1]] == ["overdue", "mismatched", "due"]
    assert (home.context["due"]["seconds"], home.context["due"]["lacking"]) == (3600, 1)


def test_a_home_left_open_past_midnight_loads_again(xavier, sign_in, clock):
    client, url = sign_in(xavier), f"/plans/?shown={EARLY.date()}"
    assert "HX-Refresh" not in client.get(url, headers={"HX-Request": "true"})
    clock.move_to(at(0, 0))
    assert client.get(url, headers={"HX-Request": "true"})["HX-Refresh"] == "true"


def test_readings_count_only_slots_that_every_meter_has(xavier, planned, sign_in):
    client = sign_in(xavier)
    assert "GX has no readings yet" in words(client.get(f"{URL}readings/"))
    load(small_area.meters({"P1": 250}, quality="estimate").replace(",250" * 46 + "\n", "," * 46 + "\n"))
    assert "500 kWh against a plan of 600, in 2 slots Shortage 100 kWh" in words(
        client.get(f"{URL}readings/")
    )


def test_the_month_so_far_comes_from_published_runs(xavier, sign_in, clock):
    load(*small_area.day_files(DAY))
    clock.move_to(at(1, 9))
    client = sign_in(xavier)
    settle("tokyo", DAY, is_trial=True)
    assert "No report for this month" in words(client.get("/plans/month/"))
    load(small_area.meters({"P1": 290}))
    settle("tokyo", DAY, stage="sokuho")
    assert "Shortage 480 4,804 Surplus 0 0 On balance, you pay 4,804" in words(client.get("/plans/month/"))


def test_others_reach_nothing_of_a_partys_plans(xavier, planned, sign_in):
    number = submit(xavier, plan_of_x(1), EARLY).change.number
    draft = save_draft(plan_day_of(xavier), plan_of_x(2), stamp=plan_day_of(xavier).stamp).draft
    uploaded = upload(sign_in(xavier), small_area.plans(OWN)).redirect_chain[-1][0]
    mismatch = Mismatch.objects.filter(contract="GX").first()
    readable = [URL + path for path in ("", "figures/", "history/", f"versions/{number}.csv")]
    readable.append(f"/plans/receipts/{number}/")
    private = [uploaded, *(URL + path for path in ("edit/", "edit/check/", "repeat/", "readings/"))]
    actions = [URL + path for path in ("edit/save/", "edit/tool/", "fix/", "discard/")]
    actions += [uploaded, f"{uploaded}drafts/", f"/plans/mismatches/{mismatch.pk}/take/"]
    for name, areas in (("riverside", []), ("also-clerk", ["tokyo"])):
        client = sign_in(make_user(name, staff=["0003"], clerk=areas))
        assert {client.get(url).status_code for url in readable} == {200 if areas else 404}
        assert {client.get(url).status_code for url in private} == {404}
        assert {client.post(url, {"stamp": draft.stamp}).status_code for url in actions} == {404}
        assert "no such draft" in words(client.get("/plans/days/preview/", {"draft": draft.pk}, follow=True))
        client.post("/plans/days/preview/", {"stamp": draft.stamp, "seen": 999})
    assert Draft.objects.get().stamp == draft.stamp


def test_of_a_counterparty_only_the_trade_between_them_shows(xavier, sign_in):
    load(
        small_area.plans(
            [
                *OWN,
                ("007", "purchase,,,GX,,", 150),
                ("007", "purchase,,,GY,,", 777),
                ("007", "demand,,,,,", 927),
            ]
        )
    )
    client = sign_in(xavier)
    assert client.get(f"{URL}edit/check/").json()["references"] == {"sale:007": kwh(150)}
    for path in ("", "figures/"):
        assert not re.search(r"GY|777|927|37,296|44,496", words(client.get(URL + path)))


def test_query_counts_do_not_grow_with_plants_trades_or_versions(xavier, planned, sign_in):
    client = sign_in(xavier)
    paths = ["/plans/", "/plans/days/", "/plans/receipts/"]
    paths += [URL + path for path in ("", "figures/", "history/", "edit/", "edit/check/")]

    def counts():
        found = {}
        for path in paths:
            client.get(path)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path).status_code == 200
            found[path] = len(queries)
        return found

    submit(xavier, plan_of_x(1), EARLY)
    few = counts()
    load("plant,name,group,valid_from,valid_to\n" + "".join(f"Q{n},Mill,BX,2016-04-01,\n" for n in range(60)))
    more = [
        line("sale", 5, counterparty="GY"),
        *(line("generation", n, group="BX", point=f"Q{n}") for n in range(60)),
    ]
    for figure in (2, 3, 4):
        submit(xavier, plan_of_x(figure, 300, *more), EARLY)
    assert counts() == few
    assert PlanVersion.objects.filter(contract="GX").count() == 5


def test_a_receipt_reads_its_change_only_together_with_its_plans(xavier):
    number = submit(xavier, plan_of_x(), EARLY).change.number
    with CaptureQueriesContext(connection) as queries:
        receipt = find_receipt(xavier, number)
    assert (receipt.sender, receipt.received_at, receipt.unchanged_count) == ("xavier", EARLY, 0)
    assert not [query for query in queries if query["sql"].startswith('SELECT "settlement_change"')]
