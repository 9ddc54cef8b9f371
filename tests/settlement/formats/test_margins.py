"""The text that a sheet shows beside its cells' values, in both of Excel's formats."""

import io
import zipfile

import pytest

from settlement.formats.reading import limits
from settlement.formats.reading.sources import Source
from settlement.formats.reading.workbooks import sheets_of
from settlement.formats.records import Margin
from settlement.problems import Problems, Refused
from tests.settlement.formats.files import workbook
from tests.settlement.formats.xls import drawn_text, old_workbook, page_footer

both_formats = pytest.mark.parametrize("make", [workbook, old_workbook])
WORDS = {
    '#,##0"kW"': "kW",
    r"0\k\W": "kW",
    r'0.0\ "千"\k\W\h;[Red]\-0.0\ "千"\k\W\h': "千kWh",
    'General"キロワット"': "キロワット",
    "[$¥-411]#,##0.00": "¥",
    '"\\"#,##0': "¥",
    7: "¥",
    "0.00円": "円",
    "0銭": "銭",
    '0.00"円/kWh(税込)"': "円/kWh(税込)",
    '"税込"0.00"円"': "税込 円",
    '0.0"%"': "%",
    '0"a;b"': "a;b",
    "#,##0,": "×1000",
    "#,##0.0,,": "×1000000",
    '0.0,"MWh"': "×1000 MWh",
    '0"."0': "×10",
    '[>=1000]0"MW";0"kW"': "MW kW",
    '#,##0;"▲"#,##0': "",
    r'_ * #,##0_ ;_ * \-#,##0_ ;_ * "-"_ ;_ @_ ': "",
    r"#,##0_);[Red]\(#,##0\)": "",
    "0.00E+00": "",
    "0.0%": "",
    "@": "",
    'yyyy"年"m"月"d"日"': "",
    '[$-411]ggge"年"': "",
    '[h]"時間"': "",
    'mm:ss.0"秒"': "",
    31: "",
}


def margins(content):
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    source = Source("file", len(content), lambda: io.BytesIO(content), archive)
    return [margin for sheet in sheets_of(source, Problems(), with_hidden=True) for margin in sheet.margins]


@both_formats
def test_a_number_formats_words_and_scale(make):
    found = {margin.position: margin.text for margin in margins(make([[(5, code) for code in WORDS]]))}
    assert {code: found.get(position, "") for position, code in enumerate(WORDS)} == WORDS


@both_formats
def test_each_column_has_its_words_once_with_their_first_row_and_count(make):
    rows = [
        ["a", ("b", '0"kW"'), ("c", '@"(MWh)"')],
        [1, 2],
        [3, (4, '0"kW"')],
        [(5, '0"円"'), (6, '0.0"kW"')],
    ]
    assert margins(make(rows, corner=(1, 2))) == [
        Margin("(MWh)", 2, 2),
        Margin("kW", 4, 1, 2),
        Margin("円", 5, 0, 1),
    ]


def test_comments_text_boxes_and_page_texts():
    def finish(sheet, cover):
        sheet.set_header('&L&"ＭＳ ゴシック,太字"&12単位:k&BW&RA&&B')
        sheet.set_footer("&C&KFF00001000kWh&R&P")
        sheet.write_comment("C2", "税込")
        sheet.write_comment("A1", "outside")
        cover.insert_textbox("E5", "単位\n銭")

    assert margins(workbook([[1, 2]], [], corner=(1, 1), finish=finish)) == [
        Margin("単位:kW A&B"),
        Margin("1000kWh"),
        Margin("outside", 1),
        Margin("税込", 2, 1),
        Margin("単位\n銭"),
    ]


def test_comments_text_boxes_and_page_texts_of_an_old_workbook():
    records = page_footer("&C単位:kW&R&P") + drawn_text("税込", (1, 2)) + drawn_text("銭")
    assert margins(old_workbook([[1, 2]], corner=(1, 1), records=[records])) == [
        Margin("単位:kW"),
        Margin("税込", 2, 1),
        Margin("銭"),
    ]


@both_formats
def test_margins_have_a_limit(make, monkeypatch):
    monkeypatch.setattr(limits, "MARGIN_CHARACTERS", 5)
    with pytest.raises(Refused, match="more than 5 characters"):
        margins(make([[(1, '0"kW"')] * 3]))
