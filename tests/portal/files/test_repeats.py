"""Withdrawing an import leaves what would be in force had it never come, whatever was sent again since."""

import re
from datetime import timedelta

import pytest
from django.utils import timezone

from portal.catalogue import CATALOGUE
from portal.jobs.runner import run_job
from portal.web.arrival import KEY
from pricing.formats.margins import MARGINS
from pricing.queries.inputs import Inputs
from settlement.actors import OPERATOR
from settlement.file_store import store
from settlement.models import Mismatch, PlanVersion, SeriesBlock
from settlement.operations.importing import STORING, Import
from settlement.queries.changes import latest_number
from tests.histories import market
from tests.histories.replay import PutStamped
from tests.pricing import scene as pricing
from tests.settlement.formats.messages import final_usage, meter, one_slot, usage
from tests.support.api import Program, upload
from tests.support.reading import text
from tests.support.small_area import DAY, NEXT_DAY, meters, plans, series
from tests.support.world import import_text, make_user, run_jobs, settle

pytestmark = pytest.mark.usefixtures("clock")
PARTIES = "party,name,registration_number,address\n"
WEST = (
    f"{PARTIES}0009,West Co,,\n",
    "contract,party,kind,area,valid_from,valid_to\nWEST,0009,demand,kansai,2016-04-01,\n",
)
SPOT_SALE = {"contract": "GX", "date": str(DAY), "market": "spot", "side": "sale"}


def send(program, *contents):
    """Returns the number of the import, whether or not anything in it was new."""
    job = program.upload("imports/", 202, *contents)
    run_jobs()
    assert program.get(f"jobs/{job['id']}/")["problems"] == []
    return program.rows("imports/")[0]["number"]


def send_named(program, name, content):
    program.send("post", "imports/", 202, {"files": [upload(content, name)]})
    run_jobs()
    return program.rows("imports/")[0]["number"]


def withdraw(program, number, expected=200):
    answer = program.post(f"imports/{number}/withdraw/", expected, {"reason": "Wrong file"})
    run_jobs()
    return answer


def exported(program, kind, day=DAY):
    return program.get(f"inputs/{kind}/file/", first_date=day)


def exchange(**kwh):
    return series("contract,date,market,side", [(f"{c},{DAY},spot,sale", n) for c, n in kwh.items()])


def sales(one, other):
    return plans([("GX", "sale,,,007,,", one), ("GY", "sale,,,007,,", other)])


PAIRS = {
    "meters": lambda one, other: meters({"P1": one, "P2": other}),
    "plans": sales,
    "exchange": lambda one, other: exchange(GX=one, GY=other),
    "parties": lambda one, other: f"{PARTIES}0001,Name {one},,\n0002,Name {other},,\n",
}


@pytest.mark.parametrize("kind", PAIRS)
def test_all_of_a_later_import_stands_although_it_repeated_a_withdrawn_one(api, kind):
    file = PAIRS[kind]
    send(api.clerk, file(1, 2))
    at_first = exported(api.clerk, kind)
    a, b = send(api.clerk, file(5, 666)), send(api.clerk, file(5, 3))
    with_b = exported(api.clerk, kind)
    answer = withdraw(api.clerk, a)
    assert exported(api.clerk, kind) == with_b != at_first
    assert [note["message"][-4:].strip(" .") for note in answer["notes"]] == [f"#{b}"]
    assert "only repeated stays in force" in withdraw(api.clerk, b)["notes"][0]["message"]
    assert exported(api.clerk, kind) == at_first


@pytest.mark.parametrize("kind", PAIRS)
def test_a_row_that_was_sent_three_times_goes_with_the_last_of_them(api, kind):
    file = PAIRS[kind]
    send(api.clerk, file(1, 2))
    at_first = exported(api.clerk, kind)
    numbers = [send(api.clerk, file(5, 3)) for _ in range(3)]
    repeated = exported(api.clerk, kind)
    withdraw(api.clerk, send(api.clerk, file(7, 7)))
    for number in numbers:
        assert exported(api.clerk, kind) == repeated
        withdraw(api.clerk, number)
    assert exported(api.clerk, kind) == at_first


def test_a_repeated_part_of_a_price_table_stands_too(api):
    def margins():
        return Inputs(latest_number()).rows(MARGINS, pricing.DAY)["margin_percent"].tolist()

    a, b = send(api.clerk, pricing.margins([5, 6])), send(api.clerk, pricing.margins([5, 7]))
    withdraw(api.clerk, a)
    assert sorted(margins()) == [500, *[700] * 47]
    withdraw(api.clerk, b)
    assert margins() == []


def test_a_repeat_is_recorded_without_its_figures_and_no_day_is_calculated_again(api, sign_in):
    files = sales(1, 2), meters({"P1": 1, "P2": 2, "0301": 3, "0302": 4}), pricing.published(9, DAY)
    first = send(api.clerk, *files)
    result = settle("tokyo", DAY, stage="kakuho").days.get().result_id
    stored = SeriesBlock.objects.count(), PlanVersion.objects.count()
    job = api.clerk.upload("imports/", 202, *files)
    run_jobs()
    job = api.clerk.get(f"jobs/{job['id']}/")
    assert (job["change"], job["recorded_as"]) == (None, first + 1)
    assert (SeriesBlock.objects.count(), PlanVersion.objects.count()) == stored
    assert settle("tokyo", DAY, stage="kakuho").days.get().result_id == result

    clerk = sign_in(make_user("reader", clerk=["tokyo"]))
    assert "Everything was in force already." in text(clerk.get("/files/imports/"))
    page = clerk.post(f"/files/imports/{first}/", {"reason": "Wrong"}, follow=True)
    assert f"Withdraw them too if it is wrong: #{first + 1}" in text(page)


def test_withdrawing_a_repeat_that_came_to_count_checks_its_plans_again(api):
    a, b = send(api.clerk, sales(1, 2)), send(api.clerk, sales(1, 2))
    withdraw(api.clerk, a)
    assert Mismatch.objects.filter(resolved_at=None).exists()
    withdraw(api.clerk, b)
    assert not Mismatch.objects.filter(resolved_at=None).exists()


def first_slots(program):
    (row,) = re.findall(r"P1,.*estimate,(.*?,.*?),", exported(program, "meters").decode())
    return row


def slot_file(program, slot, kwh, revision=0):
    xml = one_slot(slot, meter("P1", kwh)).replace("20260701", f"{DAY:%Y%m%d}")
    return send_named(program, f"W40110{DAY:%Y%m%d}00{(slot - 1) * 3}0{revision:02}00.xml", xml)


def test_a_withdrawn_meter_file_leaves_nothing_in_the_rows_of_later_ones(api):
    wrong = slot_file(api.clerk, 1, 666)
    slot_file(api.clerk, 2, 7)
    withdraw(api.clerk, wrong)
    assert first_slots(api.clerk) == ",7.000"


def test_nor_in_a_substitute_reading(api, clock):
    wrong = slot_file(api.clerk, 1, 666)
    clock(NEXT_DAY, "09:00")
    substitute = {"point": "P1", "first_date": str(DAY), "last_date": str(DAY), "quality": "estimate"}
    typed = {"take_from": "typed", "wh": [7000] * 48, "reason": "Agreed"}
    api.clerk.post("readings/", 200, substitute | typed)
    withdraw(api.clerk, wrong)
    assert first_slots(api.clerk) == ",7.000"


def test_a_lower_revision_that_was_held_back_counts_once_the_higher_is_withdrawn(api):
    send(api.clerk, meters({"P1": 2}, quality="estimate"))
    higher = slot_file(api.clerk, 1, 2, revision=1)  # It stores nothing, and still outranks the next.
    slot_file(api.clerk, 1, 1)
    assert first_slots(api.clerk) == "2.000,2.000"
    withdraw(api.clerk, higher)
    assert first_slots(api.clerk) == "1.000,2.000"


def test_a_day_is_calculated_again_when_a_withdrawal_that_removes_no_block_alters_it(api):
    def monthly(revision, **kwh):
        xml = final_usage(*(usage(point, n, days=[f"{DAY:%Y%m%d}"]) for point, n in kwh.items()))
        return send_named(api.clerk, f"W5121020210201{revision:02}00001.xml", xml.replace("202607", "202101"))

    def surplus():
        return sum(charge.surplus_kwh for charge in settle("tokyo", DAY).charges.all())

    send(api.clerk, meters({"P1": 400, "P2": 7, "0301": 0, "0302": 0}), pricing.published(9, DAY))
    higher = monthly(1, P1=400)
    monthly(0, P1=900, P2=5)
    assert surplus() == 405 * 48
    withdraw(api.clerk, higher)
    assert surplus() == 905 * 48


def test_prices_with_an_older_stamp_count_once_the_newer_are_withdrawn(api):
    day = market.DAYS[0]
    newer, _ = (send(api.clerk, market.file_of(PutStamped(day, *one))[1]) for one in ((2000, 2), (1000, 1)))
    withdrawal = withdraw(api.clerk, newer)["change"]
    assert set(re.findall(rb"\d+\.00", exported(api.clerk, "prices", day))) == {b"10.00"}
    revisions = api.clerk.rows("prices/tokyo/revisions/", first_date=day, last_date=day)
    assert [revision["change"] for revision in revisions] == [withdrawal, newer]


def test_imports_are_stored_in_the_order_of_their_arrival(api):
    jobs = [api.clerk.upload("imports/", 202, meters({"P1": kwh}))["id"] for kwh in (666, 5)]
    for pk in reversed(jobs):
        run_job(pk)
    assert b"666" not in exported(api.clerk, "meters")
    assert [api.clerk.get(f"jobs/{pk}/")["state"] for pk in jobs] == ["done", "done"]


def test_an_import_that_was_overtaken_all_the_same_says_so(api):
    later = send(api.clerk, meters({"P1": 5}))
    arrived = {KEY: timezone.now() - timedelta(seconds=1)}
    job = api.clerk.send("post", "imports/", 202, {"files": [upload(meters({"P1": 666}))]}, **arrived)
    run_jobs()
    note = api.clerk.get(f"jobs/{job['id']}/")["notes"][-1]
    assert f"was stored first, as change {later}" in note["message"]


@pytest.mark.parametrize("kind", PAIRS)
@pytest.mark.parametrize("meanwhile", ["replaced", "withdrawn"])
def test_a_repeat_stands_although_its_data_was_changed_while_it_was_being_stored(api, kind, meanwhile):
    file = PAIRS[kind]
    first = send(api.clerk, file(5, 3))
    wanted = exported(api.clerk, kind)
    interruptions = [
        lambda: import_text(file(7, 7)) if meanwhile == "replaced" else withdraw(api.clerk, first)
    ]

    def progress(step, done, total):
        if step == STORING and done == total and interruptions:
            interruptions.pop()()

    importing = Import(actor=OPERATOR, now=timezone.now(), catalogue=CATALOGUE, progress=progress)
    files = [
        store(f"{n}.csv", [content.encode()])
        for n, content in enumerate((file(5, 3), pricing.published(9, DAY)))
    ]
    outcome = importing.add_files(files).commit()
    assert (interruptions, exported(api.clerk, kind)) == ([], wanted)
    count = outcome.counts[kind]
    assert (count.added + count.replaced, count.unchanged) == (2, 0)


@pytest.mark.parametrize(
    "content",
    [
        series("seller,buyer,date", [(f"GX,WEST,{DAY}", 5)]),
        pricing.spot(tokyo=9),
        f"{PARTIES}0001,Renamed,,\n",
    ],
    ids=["interconnection", "national", "shared party"],
)
def test_a_clerk_can_download_and_withdraw_an_own_import_that_touches_another_area(api, sign_in, content):
    import_text(WEST[0], WEST[1] + "GW,0001,generation,kansai,2016-04-01,\n")
    number = send(api.clerk, content, meters({"P1": 1}))
    source = api.clerk.rows(f"imports/{number}/sources/")[0]["id"]
    assert api.clerk.get(f"sources/{source}/file/").decode() == content
    assert "kansai" in api.far.get(f"imports/{number}/")["areas"]
    api.far.get(f"sources/{source}/file/", 404)
    withdraw(api.far, number, 422)
    colleague = sign_in(make_user("colleague", clerk=["tokyo"]))
    assert "Withdraw this import" in text(colleague.get(f"/files/imports/{number}/"))
    withdraw(api.clerk, number)


def test_repeating_another_areas_master_data_does_not_keep_it_in_force(api):
    theirs = send(api.far, *WEST)
    send(api.clerk, WEST[1], meters({"P1": 1}))
    withdraw(api.far, theirs)
    assert b"WEST" not in exported(api.far, "contracts")


def test_nor_does_it_open_the_file_to_clerks_of_other_areas(api):
    send(api.far, *WEST)
    number = send(api.clerk, WEST[1])
    source = api.clerk.rows(f"imports/{number}/sources/")[0]["id"]
    Program(make_user("south", clerk=["kyushu"])).get(f"sources/{source}/file/", 404)


def trade_state(api):
    plan = {"contract": "GX", "date": str(DAY), "lines": api.x.get(f"plans/GX/{DAY}/")["lines"]}
    checked = api.x.post("submissions/check/", 200, {"plans": [plan]})["plans"][0]["findings"]
    return [row["state"] for row in api.x.rows("mismatches/") if row["rule"] == "exchange"], checked


def test_a_withdrawn_exchange_result_is_awaited_again(api):
    send(api.clerk, plans([("GX", "generation,BX,P1,,1,", 50), ("GX", "sale,,,JSPT3,,", 50)]))
    awaited = trade_state(api)
    assert awaited[0] == ["waiting"]
    for kwh in (40, 0):  # A result of 0 is a result, and can be withdrawn like any other.
        send(api.clerk, exchange(GX=kwh))
        assert trade_state(api)[0] == ["open"]
        api.clerk.post("inputs/exchange/withdraw/", 200, {"key": SPOT_SALE, "reason": "Another's"})
        run_jobs()
        assert trade_state(api) == awaited
