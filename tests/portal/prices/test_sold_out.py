from tests.pricing.scene import table
from tests.support.api import Program
from tests.support.world import import_text, make_user

W = "スポット・時間前平均価格"
HEADING = f"年月日,時刻コード,売り入札量(kWh),約定総量(kWh),{W},α速報値×{W},α確報値×{W}"
ROWS = [
    "2019/03/31,1,1000,990,10,10,20",  # Exactly 1 % is left.
    "2019/03/31,2,1000,991,10,10,12",  # Exactly 1.2 times.
    "2019/03/31,3,1000,991,10,10,12.01",
    "2019/03/31,4,1000,1000,10,10,15",
    "2019/03/31,5,1000,1000,10,10,15.01",
    "2019/03/31,6,1000,1000,10,5,10",  # α is 1.
    "2019/03/31,7,1000,1000,10,10,",
    "2019/04/01,1,1000,1000,10,0,11",
    "2020/04/01,1,,1000,10,10,20",
    "2021/04/01,1,1000,1000,10,10,",
    "2022/04/01,1,1000,1000,10,10,20",  # There is no α by then.
]


def test_sold_out_slots_are_counted_by_fiscal_year_for_everyone(db, sign_in):
    import_text(table(HEADING, ROWS))
    user = make_user("staff", staff=["1"])
    client, program = sign_in(user), Program(user)
    assert [list(year.values()) for year in program.rows("sold-out-years/")] == [
        [2018, 7, 6, 1, 4, 3, 1],
        [2019, 1, 1, 0, 1, 1, 1],
        [2020, 0, 0, 0, 0, 0, 0],
        [2021, 1, 1, 1, 0, 0, 0],
    ]
    slots = program.rows("sold-out-slots/", fiscal_year=2018)
    assert [slot["is_short"] for slot in slots] == [True, True, True, True, False, None]
    page = client.get("/prices/sold-out/?year=2018").text
    assert "1.501" in page
    assert "spot results again" in page
    assert page.count("Not known until") == 1
    assert b"2018,7,6,1,4,3,1" in client.get("/prices/sold-out/?format=csv").getvalue()
    in_file = client.get("/prices/sold-out/?format=csv&year=2018").getvalue()
    assert b"2019-03-31,3,1000,991,10.00,10.00,12.01,1,1,0" in in_file
