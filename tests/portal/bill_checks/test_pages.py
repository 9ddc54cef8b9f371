import io

import pytest
from openpyxl import Workbook
from pypdf import PdfReader

from billing.models import OutsideBill
from portal.models import BilledSlots
from portal.workflows.bill_checks.bills import enter_bill, withdraw_bill
from portal.workflows.bill_checks.slots import load_slots
from settlement.formats.glossary import heading_in
from settlement.formats.reading.expected_words import FIGURES, PRICES
from tests.portal.bill_checks import scene
from tests.portal.bill_checks.scene import (
    API,
    DAYS,
    PAGE,
    bill,
    checked,
    demand,
    month_of,
    slots_file,
)
from tests.portal.master.scene import acting
from tests.support.api import Program, upload
from tests.support.forms import PageForm, parse, words
from tests.support.world import import_text, make_user

RIGHT = bill(demand())
UNSOLD = {"plan": lambda at: scene.plan_of(at) - 300 * (at[0] == DAYS[1])}


def enter(user, totals, slots=None):
    enter_bill(month_of(user), totals | {"number": "No. 7"}, **acting(user))
    if slots:
        load_slots(month_of(user), upload(slots), **acting(user))


def text_of(response):
    return words(parse(response).select_one("main"))


def test_a_bill_is_typed_as_it_is_printed(aoi, sign_in):
    client = sign_in(aoi)
    assert text_of(client.get("/bill-checks/")).count("No bill yet") == 2
    wide = str.maketrans("0123456789,", "０１２３４５６７８９，")
    typed = {name: f"{figure:,}" for name, figure in RIGHT.items()}
    typed |= {
        "surplus_yen": typed["surplus_yen"].translate(wide) + "円",
        "surplus_tax": "¥" + typed["surplus_tax"],
    }
    for wrong, says in (
        ("-5", "must not be negative"),
        ("1,23", "only separate"),
        ("9,999,999", "tax is more"),
    ):
        form = PageForm.at(client, f"{PAGE}enter/", "Save").fill(**typed | {"shortage_tax": wrong})
        assert says in words(parse(form.send()).select_one("#id_shortage_tax ~ .errorlist"))
    page = PageForm.at(client, f"{PAGE}enter/", "Save").fill(**typed).send(follow=True)
    assert "The bill agrees with our calculation." in text_of(page)
    assert "Purchase from X: 43,200 kWh" in text_of(page)
    page = (
        PageForm.at(client, f"{PAGE}enter/", "Save")
        .fill(surplus_tax=RIGHT["surplus_tax"] + 50)
        .send(follow=True)
    )
    assert "The bill is 50 yen in our favour" in text_of(page)
    assert "−50 Differs from the calculation In our favour" in text_of(client.get("/bill-checks/"))
    assert OutsideBill.in_force().count() == 1


def test_a_mistyped_figure_does_not_make_an_old_page_current(colleagues, sign_in):
    aoi, ren = colleagues
    client = sign_in(aoi)
    form = PageForm.at(client, f"{PAGE}enter/", "Save").fill(**RIGHT | {"surplus_kwh": "x"})
    enter(ren, RIGHT)
    refused = PageForm(client, form.send(), "Save").fill(surplus_kwh=1).send()
    assert "The last change was by ren" in text_of(refused)
    assert PageForm(client, refused, "Save").send().status_code == 302
    assert OutsideBill.in_force().get().surplus_kwh == 1


def test_the_comparison_is_kept_for_a_colleague_and_follows_our_inputs(colleagues, sign_in):
    aoi, ren = colleagues
    enter(aoi, bill(demand(**UNSOLD)), slots_file(**UNSOLD))
    client = sign_in(ren)
    page = text_of(client.get(PAGE))
    assert "yen against us" in page
    assert "Slots that differ: 48 of 144. The slots add up" in page
    rows = client.get(f"{PAGE}differences.csv").getvalue().decode().splitlines()
    assert rows[1].startswith(f"2026-07-02,1,,plan_kwh,100,400,{3 * scene.FINAL[DAYS[1], 1]},unconfirmed,")

    import_text(scene.plans({"X,{},sale,,,L,,": 0}, DAYS[1:2]))
    assert "Our inputs have changed since this was calculated." in text_of(client.get(PAGE))
    scene.load(*scene.MASTER[:1])
    page = text_of(client.get(PAGE))
    assert "The bill agrees with our calculation." in page
    assert "Slots that differ: 0 of 144." in page
    assert "not final" not in page


def test_slots_stay_through_a_correction_and_go_with_a_withdrawal(aoi):
    enter(aoi, RIGHT, slots_file())
    enter(aoi, RIGHT | {"surplus_kwh": 1})
    assert checked(aoi).slots.adds_up is False
    withdraw_bill(month_of(aoi), **acting(aoi))
    assert checked(aoi).standing.state == "no_bill"
    enter(aoi, RIGHT)
    assert checked(aoi).slots is None


def test_a_workbook_with_japanese_headings_is_read(aoi):
    enter(aoi, RIGHT)
    book, content = Workbook(), io.BytesIO()
    for row in (["年月日", "コマ", "実績値", "備考"], [DAYS[0], 3, 999, "x"]):
        book.active.append(row)
    book.save(content)
    answer = Program(aoi).upload(f"{API}slots/", 200, file=upload(content.getvalue(), "明細.xlsx"))
    ((slot,),) = (cause["slots"] for cause in answer["slots"]["causes"])
    assert (slot["slot"], slot["item"], slot["billed"]) == (3, "actual_kwh", "999.000")
    assert answer["left_out"][0]["message"] == "These columns were not checked: 備考"


@pytest.mark.parametrize("column", [*FIGURES, *PRICES])
def test_each_figure_that_is_checked_has_a_japanese_name(column):
    assert not heading_in("ja", "", column).isascii()


def test_a_bad_file_names_its_rows_and_replaces_nothing(aoi):
    enter(aoi, RIGHT, slots_file())
    program, heading = Program(aoi), "contract,group,date,slot,shortage_kwh\n"
    for content, row, says in (
        (f"{heading}G,,2026-07-01,1,5", 2, "for the contract L"),
        (f"{heading}L,,2026-07-04,1,5", 2, "for 2026-07-01 to 2026-07-03"),
        (f"{heading}L,G1,2026-07-01,1,5", 2, "no such group"),
        (f"{heading}L,,2026-07-01,1,-5", 2, "without a minus sign"),
        (f"{heading}L,,2026-07-01,1,5\nL,L,2026-07-01,1,6", 3, "different figure"),
        (f"{heading}L,,2026-07-01,1,", None, "no figures by slot"),
        ("%PDF-1.4", None, "CSV or Excel"),
    ):
        (error,) = program.upload(f"{API}slots/", 422, file=upload(content))
        assert (error["file"], error.get("row")) == ("1.csv", row)
        assert says in error["message"]
    assert BilledSlots.objects.count() == 1


def test_it_says_when_our_own_side_is_not_final(db, participant_mode):
    scene.load(*scene.MASTER)
    aoi = make_user("aoi", staff=["1"])
    enter(aoi, RIGHT, slots_file())
    program = Program(aoi)

    def standing():
        answer = program.get(API)
        totals = answer["totals"]
        said = " ".join(one["message"] for one in (*totals["caveats"], *totals["lacks"]))
        return totals["state"], totals["stage"], said, answer["slots"] and answer["slots"]["compared"]

    state, stage, said, compared = standing()
    assert (state, stage, compared) == ("waiting", None, None)
    assert "It needs the month's plans, readings and prices." in said

    early = scene.prices("preliminary", scene.FINAL)
    two_days = "".join(line for line in early.splitlines(True) if "07-03" not in line)
    scene.load(*scene.planned(), scene.readings("estimate", days=DAYS[:2]), two_days)
    state, stage, said, compared = standing()
    assert (state, stage, compared) == ("waiting", "shuseiho", 96)
    assert "We have no calculation for 2026-07-03." in said
    assert "No imbalance prices are loaded for 2026-07-03." in said

    scene.load(early)
    state, stage, said, compared = standing()
    assert (state, stage, compared) == ("differs", "sokuho", 144)
    for part in (
        "as submitted",
        "2026-07-03 are missing, and were filled",
        "are not final",
        "are preliminary",
    ):
        assert part in said


@pytest.mark.parametrize(
    ("language", "says"),
    [
        ("en", ["Question about an imbalance bill", "against us", "Purchase from X: 2026-07-02"]),
        ("ja", ["インバランス料金のご請求に関する照会", "当社に不利", "X からの調達: 2026-07-02"]),
    ],
)
def test_the_pdf_has_the_question_and_nobody_elses_data(aoi, sign_in, language, says):
    totals = bill(demand(**UNSOLD))
    enter(aoi, totals, slots_file(**UNSOLD))
    response = sign_in(aoi, language).post(f"{PAGE}question/", {"text": "Why <b>so</b>?\r\nお尋ねします。"})
    text = "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(response.content)).pages)
    figures = f"{totals['shortage_yen']:,}", f"{RIGHT['shortage_yen']:,}", "48 (23:30-24:00)"
    for part in (
        *says,
        *figures,
        "Aozora Power",
        "No. 7",
        "aoi@example.com",
        "Why <b>so</b>?\nお尋ねします。",
    ):
        assert part in text
    assert "Secret" not in text


def test_each_holder_of_a_month_has_its_own_bill(aoi):
    scene.load(
        "party,name,registration_number,address\n4,Heir,,\n",
        "contract,party,kind,area,valid_from,valid_to,effective_from\nG,4,generation,tokyo,2026-07-01,2026-07-03,2026-07-03\n",
    )
    program = Program(aoi)
    answer = program.put("bill-checks/2026-07/G/?holder=4", 200, bill(scene.generation()[192:]))
    assert (answer["totals"]["state"], OutsideBill.in_force().get().party) == ("agrees", "4")
    rows = program.rows("bill-checks/", contract="G", month="2026-07")
    assert [(row["holder"], row["state"]) for row in rows] == [("1", "no_bill"), ("4", "agrees")]


def test_members_and_operators_portals_have_none_of_it(aoi, sign_in, settings):
    enter(aoi, RIGHT, slots_file())
    member = make_user("member", retailer=["2"])
    for path in ("/bill-checks/", PAGE, f"{PAGE}differences.csv", f"{PAGE}enter/"):
        assert sign_in(member).get(path).status_code == 403
    Program(member).get(API, 403)
    assert Program(member).rows("outside-bills/") == []
    Program(aoi).get("bill-checks/2026-07/X/", 404)
    settings.IS_PARTICIPANT = False
    assert sign_in(aoi).post(f"{PAGE}enter/", RIGHT | {"surplus_kwh": 1}).status_code == 404
    assert Program(aoi).client.delete(f"/api/v1/{API}").status_code == 404
    assert OutsideBill.in_force().get().surplus_kwh == RIGHT["surplus_kwh"]
