"""A large file is read in blocks, with the same result as cell by cell."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

from settlement.formats.answers import Answers
from settlement.formats.layouts import METERS as METER_LAYOUT
from settlement.formats.reading import delimited, encodings, limits, tables
from settlement.formats.reading.block_cells import Grid
from settlement.formats.reading.block_figures import FigureReader
from settlement.formats.reading.rows import RowReader
from settlement.problems import Problems, Refused
from tests.settlement.formats.files import METERS, POINT, read, refusal, rows_of
from tests.support.world import SLOT_HEADINGS, flat

FIGURES = ["{:.3f}", "{:.0f}", "{:g}", '"{:,.3f}"', '"{:,.1f} "', '"{:.2f}"', " {:.1f}", "{:.1f}00000"]
CODES = ["{}", '"{}"', '="{}"', '"=""{}"""', "'{}"]
ODD_TEXTS = (
    '| |""|欠測|－|１２|▲3|-0|-5|- 5|--5|+5|.5|5.|1.2.3|1e3|1 2|0.0005|007|1000000000|1000000000.001|'
    '"0,123"|",123"|"1,23"|"12,34,567"|"1234,567"|"1.234,5"|"-1,234"|1,234|"1,234,567"|'
    '"1"2|1"2"|"1" | "1"|5"|"5|"4\n"|"a\r\n\r\nb"|a"b,c"d|"a""b"|1\r|ポ表|合計'
)
ODD_CELLS = [*ODD_TEXTS.split("|"), "1" + "0" * 16, "9" * 300, "0" * 256 + "1", "x" * 2000]
ODD_LINES = ["", ",,,,", "," * 51, "※ 注記", f"合計,,,,{flat(9)}", "\x1a"]


def odd_file(seed):
    random = Random(seed)
    pick = random.choice
    delimiter, figure, code, oddness = pick(",,,,\t;|"), pick(FIGURES), pick(CODES), pick([0.05, 0.05, 0.2])
    kind, labels = pick([("point,名称,date,quality", ["確定"]), ("group,名称,date,kind", ["regular"])])
    heading = [*kind.split(","), *SLOT_HEADINGS.split(","), *pick([[], ["合計"], ["合計", "", ""]])]
    lines, extra = ["2026年7月"] * pick([0, 1]) + [delimiter.join(heading)], [""] * pick([0, 0, 1])
    for n in range(12):
        numbers = [random.randrange(10 ** pick([1, 5, 9])) / 1000 for _ in range(49)]
        numbers = numbers if "point" in kind else [int(number) * pick([1, -1]) for number in numbers]
        row = [code.format(f"{POINT[:-2]}{n:02}"), pick(["ポンプ場", '"本店, 表"', ""]), "2026/7/1", *labels]
        row = [*row, *map(figure.format, numbers), "", ""][: len(heading)] + extra
        if random.random() < oddness:
            row[pick([0, 1, 2, -1, -2, -3, random.randrange(len(row))])] = pick(ODD_CELLS)
        if random.random() < oddness / 2:
            lines.append(pick([*ODD_LINES, lines[-1] + delimiter, lines[-1][:-9], delimiter.join(heading)]))
        lines.append(delimiter.join(row))
    end = pick(["\n", "\r\n", "\r\n", "\r"])
    return (end.join(lines) + pick([end, ""])).encode(
        pick(["utf-8", "utf-8-sig", "cp932", "cp932", "utf-16"])
    )


def outcome(content):
    problems, unit = Problems(), Random(content).choice(["kWh", "kWh", "kWh", "kW", "MWh", "Wh"])
    try:
        (records,) = read(content, problems=problems, answers=Answers({"file": {"unit": unit}}))
    except Refused as refused:
        return str(refused)
    return records.rows, records.row_numbers, records.values.tolist(), problems.notes


@pytest.mark.parametrize("size", [50, 1500, 100_000])
def test_odd_files_give_the_same_rows_notes_and_errors(size, monkeypatch):
    files = [odd_file(size + seed) for seed in range(30)]
    careful = list(map(outcome, files))
    assert {type(one) for one in careful} == {str, tuple}
    monkeypatch.setattr(tables, "FAST_FROM_BYTES", 0)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", size)
    assert list(map(outcome, files)) == careful


def test_in_a_file_from_excel_only_the_first_row_and_the_odd_ones_go_cell_by_cell(monkeypatch):
    monkeypatch.setattr(tables, "FAST_FROM_BYTES", 0)
    numbers, read_row = [], RowReader.read
    monkeypatch.setattr(RowReader, "read", lambda self, n, row: numbers.append(n) or read_row(self, n, row))
    names = {3: '"本店\n別館"', 5: '12" 管'}
    figures = flat('"1,234.5 "').replace('"1,234.5 "', "欠測", 1)
    rows = [
        f'"=""{POINT[:-1]}{n}""",{names.get(n, "本店")},2026/7/1,確定,{figures},"58,021.5",,'
        for n in range(9)
    ]
    lines = [f"地点,名称,日付,データ区分,{SLOT_HEADINGS},合計,,", *rows, "※ 注記" + "," * 54]

    found = rows_of("\r\n".join(lines).encode("cp932"))

    assert [(row[0], *row[3:]) for row in found] == [
        (f"{POINT[:-1]}{n}", -1, *[1234500] * 47) for n in range(9)
    ]
    assert numbers == [2, 5, 7, 11]


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (Fraction(1), [3000, 1, None, 2_000_000_000]),
        (Fraction(1, 2), [1500, None, None, 1_000_000_000]),
        (Fraction(1, 1000), [3, None, None, 2_000_000]),
        (Fraction(1000), [3_000_000, 1000, 1_234_567, None]),
    ],
)
def test_figures_are_multiplied_exactly_or_left_to_the_ordinary_reader(factor, expected):
    grid = Grid(b'3,0.001,1.234567,"2,000,000"\n', ",", 4)
    reader = FigureReader(METER_LAYOUT.slots, factor, has_thousands=True)
    values, is_read = reader.read(grid, *grid.spans([0, 1, 2, 3]))
    assert np.where(is_read, values, None).tolist() == expected


def test_a_line_whose_cells_lengths_could_wrap_round_goes_cell_by_cell():
    grid = Grid(b"1,2\n3," + b"9" * (2**16 + 1) + b"\n4,5\n", ",", 2)
    assert grid.lines.tolist() == [0, 2]


@pytest.mark.parametrize("damage", [b"\x81,", b"\x81\n", b"\xeb\x40"])
@pytest.mark.parametrize("chunk", [7, 1000])
def test_damage_among_japanese_text_is_found_at_its_row(damage, chunk, monkeypatch):
    monkeypatch.setattr(limits, "MEGABYTE", chunk)
    monkeypatch.setattr(encodings, "PARALLEL_FROM_BYTES", 1000)
    row = f"P,2026/7/1,確定,{flat(1)},表ソ\n".encode("cp932")
    content = METERS.replace("\n", ",名称\n").encode("cp932") + row * 20
    assert len(rows_of(content)) == 20
    assert "row 22: The text is damaged" in refusal(content + damage + row)
