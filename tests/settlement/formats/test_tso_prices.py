import csv
import io
from datetime import time

import pytest

from settlement.queries.changes import latest_number
from settlement.queries.series import day_prices
from tests.settlement.formats.files import read, refusal, rows_of, workbook
from tests.support import tiny
from tests.support.world import import_text


def published(yen=10, at="09:05:00"):
    head = (
        "H,インバランス料金単価（円/kWh）\r\nH,ファイル更新日,ファイル更新時刻,対象年月\r\n"
        f"H,20260805,{at},202607,,余剰インバランス料金単価,,不足インバランス料金単価,\r\n"
        "T,日付,時間帯コマ,時間帯_自,時間帯_至,東京,変更S,東京,変更S\r\n"
    )
    return (head + "".join(f"D,20260701,{n},,,{yen},0,{n},0\r\n" for n in range(1, 49))).encode("cp932")


def test_each_side_is_read_from_its_own_columns():
    assert rows_of(published()) == [
        ("tokyo", tiny.DAY, "surplus", "final", *[1000] * 48),
        ("tokyo", tiny.DAY, "shortage", "final", *range(100, 4900, 100)),
    ]


def test_prices_are_preliminary_until_the_stamp_is_after_their_month():
    for stamped, status in ((b"20260731", "preliminary"), (b"20260801", "final")):
        assert {row[3] for row in rows_of(published().replace(b"20260805", stamped))} == {status}


def test_the_file_reads_the_same_once_excel_has_saved_it():
    rows = list(csv.reader(io.StringIO(published().decode("cp932"))))
    rows[2][2] = time(9, 5), "h:mm:ss"
    for content in (workbook(rows, strings_to_numbers=True), published(at="9:05:00")):
        assert rows_of(content) == rows_of(published())
        assert read(content)[0].stamp == read(published())[0].stamp


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b",2,,,", b",1,,,", "given twice"),
        (b",10,0,3,", b",x,0,3,", "row 7, column 東京"),
        (b"09:05", b"soon", "stamp"),
    ],
)
def test_a_wrong_file_is_refused(old, new, said):
    assert said in refusal(published().replace(old, new))


def test_an_older_stamp_never_replaces_a_newer_one(db):
    import_text(published(12, at="12:00:00"), published(11, at="11:00:00"))
    outcome = import_text(published(10))
    assert outcome.change is None
    assert "newer update stamp" in str(outcome.notes[0])
    assert {1200} in [set(side) for side in day_prices("tokyo", tiny.DAY, latest_number()).best.tolist()]
