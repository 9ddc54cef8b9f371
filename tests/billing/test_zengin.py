from datetime import date

import pytest

from billing.calc.payers import document_named
from billing.formats.zengin import Line, read_bank_file
from billing.formats.zengin_orders import BankDetails, Order, write_orders
from billing.formats.zengin_records import is_bank_file
from billing.queries.transfers.repeats import name_key
from settlement.formats.bank_cells import half_width
from settlement.problems import Problems, Refused
from settlement.vocabulary import Area
from tests.portal.bank.files import DAY, T, joined, notice, notice_records, statement_records

ROWS = T(1200, "42", "ﾃｽﾄﾃﾞﾝｷ(ｶ", "TOKYO-0000001"), T(5, "0", "ﾃｽ"), T(1200, "42", cancels=True)
PAYEE = BankDetails("0005", "", "012", "", "ordinary_account", "0001234", "ｱ" * 40)


def read(content, today=DAY):
    assert is_bank_file(content[:512])
    records = read_bank_file("bank.txt", content, problems := Problems(), today)
    problems.refuse_if_any()
    return [Line(*row) for row in records.rows]


def with_field(records, position, start, text):
    record = records[position].ljust(200)
    records[position] = record[: start - 1] + text + record[start - 1 + len(text) :]
    return joined(records)


@pytest.mark.parametrize("write", [notice_records, statement_records])
@pytest.mark.parametrize(
    "form",
    [
        joined,
        lambda records: joined(records, "\n"),
        lambda records: joined(records, "") + b"\x1a",
        lambda records: joined(records, "").rstrip() + b"\r\n",
        lambda records: "\r\n".join(records).encode("cp932") + b"\r\n\x1a",
        lambda records: "\n".join(records).encode("utf-8-sig"),
        lambda records: joined(records, "").decode("cp932").encode(),
        lambda records: joined(records).decode("cp932").encode("utf-16"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(write, form):
    lines = read(form(write(*ROWS)))
    assert [line[:8] for line in lines] == [
        (DAY, DAY, "0001-002-7654321", 1200, "0000000042", "ﾃｽﾄﾃﾞﾝｷ(ｶ", "TOKYO-0000001", False),
        (DAY, DAY, "0001-002-7654321", 5, "", "ﾃｽ", "", False),
        (DAY, DAY, "0001-002-7654321", 1200, "0000000042", "ﾅﾅｼ", "", True),
    ]


def test_several_blocks_are_read_and_withdrawals_are_not():
    first, second = notice_records(T(1)), statement_records(T(9_000_000, out=True), T(2))
    assert [line.yen for line in read(joined(first[:-1] + first + second))] == [1, 1, 2]


def test_an_amount_of_twelve_digits_and_a_total_that_includes_cancellations():
    records = notice_records(T(0, edi=f"{10**11:012}{0:012}TOKYO-0000002"), T(7, cancels=True))
    wide, _ = read(with_field(records, -2, 2, f"000002{10**11 + 7:012}"))
    assert (wide.yen, wide.edi) == (10**11, "TOKYO-0000002")


@pytest.mark.parametrize("western", [False, True])
@pytest.mark.parametrize("today", [DAY, date(2027, 1, 2)])
def test_a_year_is_read_in_the_calendar_that_is_nearest_to_today(western, today):
    assert read(notice(T(1), western=western), today)[0].date == DAY


@pytest.mark.parametrize(
    ("write", "position", "start", "text", "says"),
    [
        (notice_records, -2, 2, "000001", "row 5, column 振込合計件数"),
        (notice_records, -2, 8, "000000001206", 'column 振込合計金額, value "1,206": This disagrees.*1,205'),
        (notice_records, -2, 20, "000000", "取消合計件数"),
        (notice_records, -2, 26, "000000000001", "取消合計金額"),
        (statement_records, -2, 2, "000003", "入金件数"),
        (statement_records, -2, 8, "1", "入金額合計"),
        (statement_records, -2, 21, "1", "出金件数"),
        (statement_records, -2, 27, "1", "出金額合計"),
        (statement_records, -2, 40, "2", "取引後残高"),
        (statement_records, -2, 55, "1", "データ・レコード件数"),
        (statement_records, -1, 2, "1", "レコード総件数"),
        (notice_records, 1, 8, "030231", "row 2, column 勘定日.*not a date"),
        (notice_records, 1, 20, "x", "金額.*not a number"),
        (notice_records, 1, 128, "7", "取消区分"),
        (notice_records, 2, 1, "1", "row 3.*out of place"),
    ],
)
def test_a_wrong_field_is_refused_with_its_place(write, position, start, text, says):
    with pytest.raises(Refused, match=f"bank.txt.*{says}"):
        read(with_field(write(*ROWS), position, start, text))


@pytest.mark.parametrize("end", ["", "\r\n"])
@pytest.mark.parametrize("kept", [100, 330, 800, 1000])
def test_a_file_that_is_cut_short_is_refused(end, kept):
    with pytest.raises(Refused):
        read(joined(notice_records(*ROWS), end)[:kept])


def test_a_table_of_supply_points_is_no_bank_file():
    assert not is_bank_file(b"1010000000000000000001,2021-07-01,final,1,2,3")


def test_an_order_has_the_layout_and_splits_what_is_too_wide():
    payer = PAYEE._replace(bank_name="ｶｸｳ", account_type="current_account", account_name="ｿｳﾊｲﾃﾞﾝ")
    content = write_orders("1234567890", payer, DAY, [Order(PAYEE, 10**10 + 4, "TOKYO-0000002")])
    *records, last = content.decode("cp932").split("\r\n")
    assert (last, {len(record) for record in records}) == ("", {120})
    data = f"20005{'':15}012{'':15}000010001234{'ｱ' * 30}%010d0{'TOKYO-0000002':20}7Y"
    assert [record.rstrip() for record in records] == [
        f"12101234567890{'ｿｳﾊｲﾃﾞﾝ':40}07010005{'ｶｸｳ':15}012{'':15}20001234",
        data % 9_999_999_999,
        data % 5,
        "8000002010000000004",
        "9",
    ]
    with pytest.raises(Refused, match="goes to the bank"):
        read(content)


@pytest.mark.parametrize(
    ("edi", "number"),
    [
        ("TOKYO-0000012", 12),
        ("no. tokyo 0000012", 12),
        ("TOKYO0000012-R1", 12),
        ("TOKYO-0000012 2021", 12),
        ("ＴＯＫＹＯ－００００ ０１２", 12),
        ("TOKYO-00000123", None),
        ("0000012", None),
    ],
)
def test_a_document_number_in_the_edi_field(edi, number):
    assert document_named(half_width(edi), Area.values) == (number and ("tokyo", number))


@pytest.mark.parametrize(
    "name",
    [
        "ｶ)ｼﾖｳﾜﾊﾟﾜ-",
        "ｼｮｳﾜ ﾊﾟﾜｰ(ｶ",
        "1234 ｶ)ｼﾖｳﾜﾊﾟﾜ-",
        "株式会社ショウワ・パワー",
        "しょうわぱわーかぶしきがいしゃ",
    ],
)
def test_a_name_is_compared_without_its_legal_form(name):
    assert name_key(name) == "ｼﾖｳﾜﾊﾟﾜ"
