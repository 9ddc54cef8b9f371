from forecasting.calc.model import Basis
from tests.portal.market.scene import margin_forecasts
from tests.portal.position.scene import DAY, EVE, TOMORROW, by_slot, fill, forecast
from tests.support.api import Program
from tests.support.forms import parse, words
from tests.support.world import import_text, make_user


def shown(client, **query):
    return words(parse(client.get("/position/", query)))


def test_the_page_gives_the_gap_its_grounds_and_what_to_mend(staff, sign_in):
    forecast(1100, low=1000, high=1250, basis=Basis.SHORT)
    fill(by_slot(0, s30=20, s31=20))
    text = shown(sign_in(staff["retailer"]))
    for part in (
        "22 10:30–11:00 20 min 0 s 1,100 1,000–1,250 80 0 −1,020 Buy 2.040 20,400 20.00 Latest imbalance",
        "21 10:00–10:30 Closed 1,100",
        "Revise the plan: it differs from JEPX's results in 14:30–15:30.",
        "too few recent readings",
        "the same slot's price on 2026-06-30",
        "As at 2026-07-01 09:10",
    ):
        assert part in text
    assert "No plan is in force" in shown(sign_in(staff["retailer"]), day=TOMORROW)


def test_a_tight_margin_is_shown_even_where_there_is_no_gap(staff, sign_in):
    import_text(margin_forecasts(same_day=8))
    assert "Margin 8.00%" in shown(sign_in(staff["retailer"]))


def test_the_first_day_with_a_gap_is_shown_and_stays_when_the_page_updates(staff, sign_in):
    forecast(10, TOMORROW)
    client = sign_in(staff["retailer"])
    address = parse(client.get("/position/")).select_one("#live")["hx-get"]
    forecast(100)
    assert client.get(address, headers={"HX-Request": "true"}).context["position"].date == TOMORROW


def test_an_old_link_and_a_closed_day_lead_to_open_slots(staff, sign_in, move_to):
    move_to("22:30")
    client = sign_in(staff["retailer"])
    for query, day in (({}, TOMORROW), ({"contract": "L", "day": EVE}, TOMORROW), ({"day": DAY}, DAY)):
        assert client.get("/position/", query).context["position"].date == day


def test_only_the_holders_staff_see_a_position(staff, sign_in):
    for user in (make_user("clerk", clerk=["tokyo"]), make_user("member", retailer=["3"])):
        assert sign_in(user).get("/position/").status_code == 403
        Program(user).get("position/", 403)
    for address in ("/position/", "/position/to-trade.csv"):
        assert sign_in(staff["generator"]).get(address, {"contract": "L"}).status_code == 404
    assert Program(staff["generator"]).rows("position/", contract="L") == []
    assert "You hold no contract" in shown(sign_in(make_user("bare", staff=["3"])))


def test_a_new_holder_has_only_its_own_day(staff):
    rows = f"L,2,demand,tokyo,2020-01-01,,\nL,4,demand,tokyo,2020-01-01,,{TOMORROW}\n"
    import_text(f"contract,party,kind,area,valid_from,valid_to,effective_from\n{rows}")
    for name, day in (("retailer", DAY), ("west", TOMORROW)):
        assert [one["date"] for one in Program(staff[name]).rows("position/", contract="L")] == [str(day)]


def test_the_list_has_the_open_slots_in_lots_on_the_page_and_in_the_api(staff, sign_in):
    forecast(by_slot(80, s1=500, s22=1306, s30=60, s48=10))
    client, program = sign_in(staff["retailer"]), Program(staff["retailer"])
    content = client.get("/position/to-trade.csv").getvalue()
    assert content.decode("utf-8-sig").splitlines() == [
        "area,contract,date,slot,starts,side,mw,kwh,remainder_kwh,expected_from,likely_yen,price_basis,"
        "gate_closure,as_at",
        "tokyo,L,2026-07-01,22,10:30,buy,2.5,1250,-24,forecast,24520,imbalance,"
        "2026-07-01 09:30,2026-07-01 09:10",
        "tokyo,L,2026-07-01,30,14:30,sell,0.0,0,20,forecast,200,imbalance,2026-07-01 13:30,2026-07-01 09:10",
        "tokyo,L,2026-07-01,48,23:30,sell,0.1,50,20,forecast,700,imbalance,2026-07-01 22:30,2026-07-01 09:10",
    ]
    assert program.client.get("/api/v1/position/trades/file/").getvalue() == content
    assert [one["mw"] for one in program.rows("position/trades/")] == ["2.5", "0.0", "0.1"]
    (day,) = program.rows("position/", date=DAY)
    assert day["shortage"] == {"slots": 1, "kwh": 1226, "likely_yen": 24520}
    assert (day["slots"][21]["gap_mw"], day["slots"][0]["side"]) == ("-2.452", None)


def test_a_participants_short_menu_has_it(staff, sign_in, participant_mode):
    menu = sign_in(staff["retailer"]).get("/position/").context["menu"]()
    assert [link.item.url_name for link in menu.groups[0].links if link.is_current] == ["position:home"]
