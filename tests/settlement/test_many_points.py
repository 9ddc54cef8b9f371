"""What makes very many supply points quick gives the same as the plain way."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlement.calc import codes
from settlement.calc.arrays import ROWS_IN_CACHE, look_up, positions, sum_by
from settlement.calc.point_rows import PointRows
from settlement.calc.supplies import Supplies, Supply
from settlement.formats import layouts
from settlement.queries.changes import latest_number
from settlement.queries.point_areas import PointAreas
from settlement.queries.series import Partition, Partitions
from tests.support import tiny
from tests.support.world import import_text

LONG_CODES = st.builds(str.__add__, st.text("09", min_size=18, max_size=18), st.text("019AZ_az", max_size=5))
CODES = st.text("019Az-", min_size=1, max_size=3) | LONG_CODES
quickly = settings(max_examples=40, deadline=None)


@quickly
@given(st.lists(CODES, max_size=30))
def test_codes_sort_as_python_sorts_them(texts):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(codes, "FEW_CODES", 0)
        array = codes.as_codes(texts)
        assert codes.split_codes([",".join(texts)] * bool(texts))[0].tolist() == array.tolist()
        assert codes.as_texts(array[codes.code_order(array)]) == sorted(texts)


@quickly
@given(st.dictionaries(CODES, st.booleans(), max_size=20))
def test_supplies_give_the_text_that_stored_fingerprints_were_made_of(is_kept):
    given = sorted(Supply(point, "L" * len(point), "2", "low") for point in is_kept)
    supplies = Supplies.of(given[::-1]).where(np.array([is_kept[one.point] for one in given], dtype=bool))
    kept = [one for one in given if is_kept[one.point]]
    assert supplies.text().decode() == "\n".join(map(" ".join, kept))
    assert [supplies[row] for row in range(len(supplies))] == kept


@quickly
@given(st.dictionaries(CODES, st.tuples(st.sampled_from("pssx"), st.booleans()), max_size=20))
def test_a_block_finds_the_rows_that_an_index_would(points):
    plants, supplies = (sorted(p for p, (kind, _) in points.items() if kind == of) for of in "ps")
    if block := sorted(point for point, (_, is_in_block) in points.items() if is_in_block):
        rows = np.append(np.arange(len(plants) + len(supplies)), -1)[
            PointRows(plants, supplies).of_block(block)
        ]
        assert rows.tolist() == look_up(positions(plants + supplies), block).tolist()


def test_many_rows_add_up_into_few():
    index = np.arange(3 * ROWS_IN_CACHE) % 3 - 1
    values = np.arange(2 * len(index)).reshape(-1, 2)
    assert sum_by(index, values, 3).tolist() == [values[index == n].sum(axis=0).tolist() for n in range(3)]


def test_a_code_is_known_only_as_it_is_and_looks_like_those_of_ones_own_areas():
    number = "03" + "0" * 19 + "1"
    areas = PointAreas([("tokyo", f"{number},P1"), ("kansai", "K1")])
    assert [areas.get(code) for code in ("P1", "P", "P10", number + "0", "K1")] == [
        "tokyo",
        None,
        None,
        None,
        "kansai",
    ]
    unknown = ["p-1", "KI", "O" + number[1:], number[:-1] + "2"]
    assert areas.look_alikes(unknown, {"tokyo"}) == {"p-1": "P1", unknown[2]: number}


def test_a_span_with_many_blocks_gives_each_day_what_it_would_alone(db, monkeypatch):
    monkeypatch.setattr("settlement.queries.series.MANY_BLOCKS", 0)
    days = [tiny.DAY.replace(day=day) for day in (1, 2, 3)]
    import_text(*tiny.MASTER, tiny.readings(days[0]))
    import_text(tiny.readings(days[0]).replace(",90", ",91"), tiny.readings(days[1]))
    among = Partitions(days[0], days[-1], latest_number())
    for day, changes in zip(days, (2, 1, 0), strict=True):
        one, alone = (
            Partition(layouts.METERS, "tokyo/final", day, among.as_of, span) for span in (among, None)
        )
        assert (one.identity, one.refs, len(one.identity)) == (alone.identity, alone.refs, changes)
