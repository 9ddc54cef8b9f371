import io
from dataclasses import replace
from datetime import date

import pytest
from pypdf import PdfReader

from billing.calc.differences import NOTHING, Line
from billing.formats.content import Company, Content, Reference
from billing.formats.document_pdf import AREAS, document_pdf
from settlement.calc.money import Charged
from settlement.formats.seals import seal
from settlement.vocabulary import Area
from tests.billing.scene import GRID

BILLED = Charged(1920, 19219, 1921)
BILL = Content(
    number="TOKYO-0000007",
    area="tokyo",
    contract="L0013",
    side="shortage",
    party_code="60013",
    party=Company("髙﨑電力株式会社", "T7000000060013", "架空県架空市2-1"),
    operator=GRID,
    first_date=date(2021, 1, 1),
    last_date=date(2021, 1, 31),
    issue_date=date(2021, 3, 5),
    due_date=date(2021, 4, 5),
    lines=[Line(10000, NOTHING, BILLED)],
    earlier=[],
    reason="",
)
CORRECTION = replace(
    BILL,
    lines=[Line(10000, BILLED, Charged(1920, 17280, 1728))],
    earlier=[Reference("TOKYO-0000001", date(2021, 3, 5))],
    reason="単価の誤算定",
)
UNQUALIFIED = "適格請求書等には該当しません"


def text(content):
    reader = PdfReader(io.BytesIO(document_pdf(content, seal(content.as_json()))))
    return " ".join(" ".join(page.extract_text() for page in reader.pages).split())


def test_a_bill_has_all_that_a_qualified_invoice_needs():
    printed = text(BILL)
    for needed in (
        "請求書",
        "架空送配電株式会社",
        "登録番号 T5000000010003",
        "髙﨑電力株式会社 御中",
        "2021年1月1日～2021年1月31日",
        "不足インバランス料金 10% 1,920 19,219 1,921 21,140",
        "2021年4月5日",
        "架空銀行",
    ):
        assert needed in printed
    assert UNQUALIFIED not in printed


def test_a_purchase_statement_names_the_sellers_number_and_asks_for_no_money():
    printed = text(replace(BILL, side="surplus"))
    assert all(
        part in printed
        for part in ("仕入明細書", "T7000000060013", "お支払額", "ご確認いただいたものとします")
    )
    assert "架空銀行" not in printed


def test_a_correction_shows_the_original_the_corrected_amount_and_the_difference():
    printed = text(CORRECTION)
    for needed in (
        "修正請求書",
        "TOKYO-0000001（2021年3月5日発行）",
        "修正前 10% 1,920 19,219 1,921 21,140",
        "修正後 10% 1,920 17,280 1,728 19,008",
        "差額 10% 0 -1,939 -193 -2,132",
        "ご返金額（税込） 2,132 円",
        "単価の誤算定",
    ):
        assert needed in printed


@pytest.mark.parametrize(
    ("changes", "is_qualified"),
    [
        ({"operator": Company()}, False),
        ({"operator": GRID._replace(registration_number=""), "side": "surplus"}, False),
        ({"party": Company("免税事業者"), "side": "surplus"}, False),
        ({"party": Company("免税事業者")}, True),
    ],
)
def test_a_document_says_so_when_it_is_not_qualified(changes, is_qualified):
    assert (UNQUALIFIED not in text(replace(BILL, **changes))) == is_qualified


def test_the_longest_texts_are_printed_whole():
    long = replace(CORRECTION, party=Company("あ" * 200, "", "い" * 200), reason="う" * 400)
    printed = text(replace(long, earlier=CORRECTION.earlier * 30))
    assert [printed.count(character) for character in "あう"] == [200, 400]
    assert "差額合計" in printed


def test_content_comes_back_from_storage_unchanged():
    assert Content.from_json(CORRECTION.as_json()) == CORRECTION
    assert list(AREAS) == Area.values
