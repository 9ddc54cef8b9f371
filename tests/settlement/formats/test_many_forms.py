from random import Random

import pytest

from settlement.formats.reading import delimited, tables
from settlement.problems import Refused
from tests.settlement.formats.files import METERS, ORDERS, read, rows_of
from tests.settlement.formats.forms import Form, random_table
from tests.support.world import flat


def use_small_blocks(monkeypatch):
    monkeypatch.setattr(tables, "FAST_FROM_BYTES", 0)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 300)


@pytest.mark.parametrize("start", range(0, 240, 40))
def test_the_same_table_in_any_form_reads_the_same(start, monkeypatch):
    if start % 80:
        use_small_blocks(monkeypatch)
    for seed in range(start, start + 40):
        table = random_table(Random(-seed))
        no_bank_details = ("",) * 8 * ("party" in table.columns)
        assert rows_of(Form(seed).write(table)) == [row + no_bank_details for row in table.rows], seed


def outcome(text):
    try:
        (records,) = read(text)
    except Refused as refused:
        return str(refused)
    return records.rows, records.row_numbers, records.values.tolist()


@pytest.mark.parametrize(
    ("top", "labels"), [(METERS, "P,2026-07-01,final"), (ORDERS, "G,2026-07-01")], ids=["meters", "orders"]
)
def test_the_fast_reader_and_the_careful_one_agree_on_every_odd_cell(top, labels, monkeypatch):
    odd = [
        "",
        " ",
        "1e3",
        "1E-9",
        "+5",
        "-5",
        "-0",
        ".5",
        "5.",
        "0x10",
        "1_000",
        "nan",
        "inf",
        "NULL",
        "true",
        "1d2",
    ]
    odd += [
        "0.0005",
        "0.1",
        "1.005",
        "999999999.999",
        "1000000000.001",
        "9" * 25,
        '"7"',
        '"1"2',
        '"1,234"',
        "1,234",
    ]
    odd += ["１２", "▲3", "欠測", " 7 ", "4\n", '"4\n"', "0.30000000000000004"]
    texts = [
        f"{top}{labels},{flat(1)}\n\n{labels},{flat(2)[2:]},{cell}\n{labels},{flat(3)}\n" for cell in odd
    ]
    careful = [outcome(text) for text in texts]
    use_small_blocks(monkeypatch)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 10)
    assert [outcome(text) for text in texts] == careful


def test_mixed_line_ends_lose_no_rows(monkeypatch):
    use_small_blocks(monkeypatch)
    text = METERS + "".join(f"P{n},2026-07-01,final,{flat(n)}\r" for n in range(30))
    assert [row[-1] for row in rows_of(text)] == [1000 * n for n in range(30)]
