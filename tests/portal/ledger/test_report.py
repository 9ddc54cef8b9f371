from datetime import date, datetime

from django.db.models import Sum

from billing.models import Document
from billing.operations.accounts import concessions, money
from billing.queries.report import month_report
from settlement.actors import OPERATOR
from settlement.vocabulary import JAPAN
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH, NOW, parameter
from tests.support.forms import parse, words
from tests.support.world import import_text, make_user, settle

PATH = "areas/tokyo/months/2021-03/report/"
LATER = datetime(2022, 1, 10, 9, tzinfo=JAPAN)


def rows(report):
    return {(row["kind"], row["side"], row["round"]): row["sums"] for row in report["rows"]}


def test_a_billed_month_adds_up_to_its_documents_and_says_where_the_money_went(api, sign_in):
    scene.load()
    scene.bill()
    bill, purchase = (Document.objects.get(side=side) for side in ("shortage", "surplus"))
    by = {"day": NOW.date(), "actor": OPERATOR, "now": NOW}
    money.receive("tokyo", "0003", yen=10_000, **by)
    money.reverse(money.receive("tokyo", "0003", yen=7, document=bill, **by), actor=OPERATOR, now=NOW)
    money.pay_out("tokyo", "0002", yen=200_000, document=purchase, **by)
    asked = concessions.request_write_off(bill, reason="A test", yen=98, actor=scene.clerk("one"), now=NOW)
    concessions.approve(asked, actor=scene.clerk("two"), now=NOW)
    import_text(parameter("set_off", 1, "2021-01-01"))
    scene.set_prices("9.99")
    scene.bill()

    report = api.clerk.get(PATH)
    assert {key: list(sums.values()) for key, sums in rows(report).items()} == {
        ("demand", "shortage", "first"): [1, 1920, 19219, 1921, 21140, 10000, 0, 42, 98, 11000],
        ("demand", "shortage", "rebill"): [1, 0, -39, -3, -42, 0, 0, -42, 0, 0],
        ("generation", "surplus", "first"): [1, 24672, 198116, 19811, -217927, 0, 200000, 0, 0, -17927],
    }
    assert report["net"]["owed_yen"] == Document.objects.aggregate(yen=Sum("owed_yen"))["yen"]
    client = sign_in(make_user("reader", clerk=["tokyo"]))
    assert "+11,000" in words(parse(client.get("/ledger/report/")))
    table = client.get("/ledger/report/tokyo/2021-03/csv/").getvalue()
    assert table == api.clerk.get(f"{PATH}file/")
    assert b"tokyo,2021-03,demand,shortage,rebill,,1,0,-39,-3,-42,0,0,-42,0,0" in table
    api.far.get(PATH, 404)
    api.r.get(PATH, 403)


def test_interest_that_is_set_off_is_no_part_of_the_month(db):
    scene.load()
    import_text(parameter("late_interest_percent", 10, "2021-01-01"))
    scene.bill()
    money.receive("tokyo", "0003", yen=21_130, day=LATER.date(), actor=OPERATOR, now=LATER)
    assert money.charge_interest("tokyo", "0003", actor=OPERATOR, now=LATER)
    scene.set_prices("9.99")
    scene.bill()
    import_text(parameter("set_off", 1, "2022-01-10"))
    money.set_off_open("tokyo", now=LATER)
    first, refund, _ = (row.sums for row in month_report("tokyo", MARCH, LATER.date()).rows)
    assert (first.collected_yen, first.set_off_yen, first.open_yen) == (21_130, 10, 0)
    assert (refund.paid_out_yen, refund.set_off_yen, refund.open_yen) == (0, -42, 0)


def test_an_unbilled_month_names_its_stages_and_the_days_that_it_lacks(api):
    scene.load()
    settle("tokyo", DAYS[0], stage="kakuho")
    settle("tokyo", DAYS[1], is_held=True)
    import_text(scene.outside("GX,2021-03,5,50,5,0,0,0"))
    report = api.clerk.get(PATH)
    assert report["stages"] == [{"stage": "kakuho", "dates": "2021-03-30"}]
    assert (report["is_billed"], report["unsettled_dates"]) == (False, "2021-03-31")
    assert rows(report)["demand", "shortage", "unbilled"]["yen"] == 9609
    assert [row["sums"]["owed_yen"] for row in report["outside_rows"]] == [55]
    assert month_report("tokyo", date(2020, 1, 1), NOW.date()).rows == []
