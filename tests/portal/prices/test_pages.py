from datetime import date

import pytest
import time_machine
from django.utils import timezone

from pricing.models import Finding
from pricing.operations.recalculation import catch_up
from tests.pricing import scene
from tests.pricing.scene import DAY, ONE_DAY, margins, market, order, published, whole_day
from tests.support import tiny
from tests.support.forms import PageForm
from tests.support.reading import rows, text
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, run_jobs, settle

pytestmark = pytest.mark.django_db
JULY = "?area=tokyo&month=2026-07"
SLOT = f"/prices/tokyo/{DAY}/1/"
FOR_ALL = ["", "areas/", "revisions/", "parameters/", "margins/", f"tokyo/{DAY}/", f"tokyo/{DAY}/1/"]
FOR_CLERKS = ["checks/", "adopt/", "trials/"]


@pytest.fixture(autouse=True)
def _in_august():
    with time_machine.travel("2026-08-01 00:00+00:00", tick=False):
        yield


@pytest.fixture
def clerk(sign_in):
    return sign_in(make_user("clerk", clerk=["tokyo"]))


@pytest.fixture
def staff(sign_in):
    import_text(*tiny.MASTER)
    return sign_in(make_user("staff", staff=["2"]))


@scene_fixture
def prices(db):
    """Slot 1 should be 138 yen. It was published as 12, and revised to 130."""
    import_text(
        *whole_day(margin=[5, 20]), margins([7, 20], measure="index"), published(11, status="preliminary")
    )
    import_text(scene.parameters(DAY, wholesale_override=1), published(12), published(20, area="kansai"))
    import_text(published([130, 12]))
    catch_up(now=timezone.now())


def test_every_page_opens_with_nothing_loaded_and_with_a_senseless_filter(clerk):
    for path in FOR_ALL + FOR_CLERKS:
        for query in ("", "?area=x&month=0&day=x&first=9999-12-31&side=%00&status=x&spread=9&page=x&sort=x"):
            assert clerk.get(f"/prices/{path}{query}").status_code == 200, path
    for day in ("0001-01-01", "9999-12-31"):
        assert clerk.get(f"/prices/tokyo/{day}/1/").status_code in (200, 404)
    assert clerk.get(f"/prices/tokyo/{DAY}/49/").status_code == 404
    assert "No price is loaded or calculated" in text(clerk.get("/prices/"))
    assert "No dispatch orders (dispatch) are loaded for tokyo" in text(clerk.get(SLOT))


def test_who_may_open_what(prices, staff, sign_in):
    assert {staff.get(f"/prices/{path}").status_code for path in FOR_ALL} == {200}
    assert {staff.get(f"/prices/{path}").status_code for path in FOR_CLERKS} <= {403, 404}
    west, finding = sign_in(make_user("west", clerk=["kansai"])), Finding.objects.get()
    assert west.get(f"/prices/checks/{finding.pk}/").status_code == 404
    west.post("/prices/checks/", {"finding": finding.pk, "note": "Not mine"})
    assert Finding.objects.get().state == "open"


def test_a_month_sets_preliminary_against_final(prices, staff):
    page = text(staff.get("/prices/"))
    assert "Mean preliminary price 11.00 Mean final price 14.46 Highest price in use 130.00" in page
    assert rows(staff.get(f"/prices/{JULY}&format=csv"))[1][2:] == [
        "1",
        "shortage",
        "11.00",
        "130.00",
        "138.00",
    ]
    assert "11.00 130.00 Differs 138.00 12.00 138.00 +30,000 5.00 7.00" in text(
        staff.get(f"/prices/tokyo/{DAY}/")
    )
    areas = staff.get(f"/prices/areas/{JULY}")
    assert [(line["name"], line["y"][0]) for line in areas.context["figure"].data] == [
        ("Tokyo", 14.46),
        ("Kansai", 20),
    ]


def test_a_revision_lists_its_slots_and_leads_a_clerk_to_re_billing(prices, staff, clerk):
    page = text(staff.get(f"/prices/revisions/{JULY}"))
    assert "Slots revised: 1." in page
    assert "12.00 → 130.00" in page
    assert "Go to re-billing" not in page
    assert "Go to re-billing" in text(clerk.get(f"/prices/revisions/{JULY}"))
    (_, changed) = rows(staff.get(f"/prices/revisions/{JULY}&format=csv"))
    assert changed[2:] == ["1", "final", "12.00", "12.00", "130.00", "130.00"]


def test_a_slot_shows_its_workings_and_keeps_trades_and_units_for_the_areas_clerks(
    prices, staff, clerk, sign_in
):
    page = text(staff.get(SLOT))
    for said in (
        "Cancelled each way (kWh) 10,000",
        "Wholesale price 9.20",
        "Scarcity price: 138.00 Sets the price",
    ):
        assert said in page
    for outsider in (staff, sign_in(make_user("west", clerk=["kansai"]))):
        seen = outsider.get(SLOT).text + str(rows(outsider.get(f"{SLOT}?format=csv")))
        assert "SELLER-A" not in seen
        assert "UNIT-" not in seen
    assert "SELLER-A BUYER-B 10.00" in text(clerk.get(SLOT))
    assert rows(clerk.get(f"{SLOT}?format=csv"))[1][2:] == ["UNIT-tokyo-1", "up", "14.00", "10000", "10000"]


def test_a_long_merit_order_shows_the_orders_near_the_margin(clerk):
    import_text(*whole_day())
    import_text(scene.dispatch(*(order(1, 1, 10 + yen) for yen in range(200)), order(2, -100, 5)))
    page = text(clerk.get(SLOT))
    assert "The 60 orders nearest the margin, of 201." in page
    assert "Marginal 109.00" in page


def test_a_slot_under_the_old_formula_shows_the_shifted_curves(staff):
    day = date(2021, 1, 20)
    import_text(
        scene.table(
            "date,slot,bid_price,sell_mw,buy_mw,split_area", [f"{day},1,10,9,9,", f"{day},1,25,9,5,"]
        ),
        scene.table("date,slot,status,system_imbalance_kwh", [f"{day},1,preliminary,-3000"]),
        scene.spot(day, system=10),
        market(day, weighted_average=100, alpha_lower=1, alpha_upper=500),
    )
    response = staff.get(f"/prices/tohoku/{day}/1/?status=preliminary")
    assert "25.00 ÷ 10.00 = 2.500" in text(response)
    assert "below 0 251.46 249.57 Cap on this day 200.00" in text(response)
    assert [line["name"] for line in response.context["bid_figure"].data][2] == "Buy bids, shifted"


def test_the_comparison_counts_slots_under_each_measure(prices, staff):
    response = staff.get("/prices/margins/")
    assert "Tokyo 1 1 0 0 1 1 0 0" in text(response)
    points = response.context["figure"].data[0]
    assert (points["x"], points["y"]) == ([7], [5])


def test_parameters_are_those_of_the_days_rules_with_their_sources(sign_in):
    japanese = sign_in(make_user("clerk", clerk=["tokyo"]), "ja")
    old, new = (text(japanese.get(f"/prices/parameters/?day={day}")) for day in ("2021-07-01", "2026-10-01"))
    assert "cap_yen 80 2021-07-01 インバランス料金制度の公開資料" in old
    assert "scarcity_c_yen 300 2026-10-01" in new
    assert "scarcity_c_yen" not in old
    assert "k_yen" not in new


def test_a_clerk_ticks_off_a_finding_with_a_note(prices, clerk):
    pk = Finding.objects.get().pk
    assert "8.00 yen/kWh" in text(clerk.get("/prices/checks/"))
    assert "Choose at least one" in text(clerk.post("/prices/checks/", {"note": "Seen"}, follow=True))
    assert "required" in text(clerk.post("/prices/checks/", {"finding": pk, "note": " "}, follow=True))
    done = clerk.post("/prices/checks/", {"finding": pk, "note": "<b>Asked</b>"}, follow=True)
    assert "There are no such findings" in text(done)
    assert "&lt;b&gt;Asked" in clerk.get(f"/prices/checks/{pk}/").text


def test_a_finding_with_new_figures_leads_to_them(prices, clerk):
    old = Finding.objects.get().pk
    import_text(published([120, 12]))
    catch_up(now=timezone.now())
    new = Finding.objects.get(state="open").pk
    assert f'href="/prices/checks/{new}/"' in clerk.get(f"/prices/checks/{old}/").text


def test_only_the_ticked_findings_are_held_to_what_the_list_showed(prices, clerk):
    ticked = Finding.objects.get()
    other = Finding.objects.create(**Finding.objects.values().get() | {"id": None, "date": DAY - ONE_DAY})
    form = PageForm.at(clerk, "/prices/checks/", "Mark").fill(finding=ticked.pk, note="Asked")
    clerk.post(f"/prices/checks/{other.pk}/", {"note": "Seen"})
    assert "Findings marked as checked: 1." in text(form.send(follow=True))
    assert Finding.objects.get(pk=ticked.pk).note == "Asked"


def test_a_clerk_adopts_what_the_page_showed_once(clerk):
    import_text(*whole_day())
    page = clerk.get(f"/prices/adopt/?area=tokyo&first={DAY}&last={DAY + ONE_DAY}&status=final")
    assert "Slots to adopt: 48" in text(page)
    form = page.context["form"].initial | {"reason": "Not published"}
    done = text(clerk.post("/prices/adopt/", form, follow=True))
    assert "Slots adopted: 48." in done
    assert "Adopted from the calculation" in done
    clerk.post("/prices/adopt/", form, follow=True)
    assert len(clerk.get(f"/prices/revisions/{JULY}").context["additions"]) == 1


def test_a_clerk_runs_a_trial_which_no_other_area_sees(prices, staff, clerk, sign_in):
    import_text(tiny.plans(), tiny.readings())
    settle("tokyo", DAY)
    form = {"area": "tokyo", "month": "2026-07", "parameter0": "scarcity_c_yen", "value0": 600}
    assert "Give both" in text(clerk.post("/prices/trials/", form | {"value1": 5}))
    twice = form | {"parameter1": "scarcity_c_yen", "value1": 5}
    assert "already chosen" in text(clerk.post("/prices/trials/", twice))
    url = clerk.post("/prices/trials/", form).url
    run_jobs()
    assert "Load 2 3,470 0 4,670 0 +1,200" in text(clerk.get(url))
    assert rows(clerk.get(f"{url}?format=csv"))[2] == ["2", "Load", "3470", "0", "4670", "0", "1200"]
    assert sign_in(make_user("west", clerk=["kansai"])).get(url).status_code == 404


def test_what_is_for_clerks_never_reaches_another_readers_template(prices, clerk, staff):
    def secrets(client):
        slot, revisions = client.get(SLOT).context, client.get(f"/prices/revisions/{JULY}").context
        marginal = slot["explanation"].marginal
        records = [*revisions["page"], *revisions["additions"], *(record for record, _ in slot["versions"])]
        senders = {(record.sender is None, record.reason is None) for record in records}
        return {bool(order.unit) for order in marginal.merit_order.orders}, bool(marginal.trades), senders

    assert secrets(clerk) == ({True}, True, {(False, False)})
    assert secrets(staff) == ({False}, False, {(True, True)})


def test_a_calculated_price_never_reaches_a_template_before_its_release(db, sign_in):
    import_text(*whole_day())
    catch_up(now=timezone.now())
    with time_machine.travel(f"{DAY} 00:40+09:00"):
        client = sign_in(make_user("clerk", clerk=["tokyo"]))
        for slot, calculated in ((1, [1200, 1200]), (2, [None, None])):
            assert client.get(f"/prices/tokyo/{DAY}/{slot}/").context["explanation"].calculated == calculated
        for page in (f"/prices/tokyo/{DAY}/", f"/prices/{JULY}"):
            [line] = [
                one for one in client.get(page).context["figure"].data if one["name"] == "Calculated price"
            ]
            assert [yen for yen in line["y"] if yen is not None] == [12]
        assert client.get(f"/prices/adopt/?first={DAY}&last={DAY}").context["proposed"].slot_count == 1
