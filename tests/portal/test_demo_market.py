import io
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from portal.demo.market import DEMO, LARGE, Market, Table
from tests import plain

DAY = date(2026, 7, 21)


def text(table, header=True):
    file = io.StringIO()
    table.write_csv(file, header)
    return file.getvalue()


def files(tables):
    return {kind: text(table) for kind, table in tables.items()}


def mistakes(tables):
    """The slots of every disagreement, by (kind, who, with whom), found from the tables alone."""
    gaps = defaultdict(lambda: np.zeros(48, dtype=np.int64))
    for row, values in zip(tables["plans"].rows, tables["plans"].values, strict=True):
        contract, _, item, _, _, other, _, _ = row
        gaps["sum", contract, ""] += values if item in ("generation", "purchase") else -values
        pair = (contract, other) if item == "sale" else (other, contract)
        if other.startswith("J"):
            gaps["exchange", contract, "spot" if other.startswith("JSPT") else "intraday"] += values
        elif other and other[-1] != contract[-1]:
            gaps["interconnection", *pair] += values
        elif other:
            gaps["counterparty", *pair] += values if item == "sale" else -values
    for row, values in zip(tables["exchange"].rows, tables["exchange"].values, strict=True):
        gaps["exchange", row[0], row[2]] -= values
    for row, values in zip(tables["interconnections"].rows, tables["interconnections"].values, strict=True):
        gaps["interconnection", *row[:2]] -= values
    return {key: np.flatnonzero(gap).tolist() for key, gap in gaps.items() if gap.any()}


def test_a_day_depends_on_the_seed_and_the_date_alone():
    used, fresh = Market(DEMO), Market(DEMO)
    next_day = files(used.day(DAY + timedelta(1)))
    assert files(used.master()) == files(fresh.master())
    assert files(used.day(DAY)) == files(fresh.day(DAY)) != next_day
    assert files(Market(replace(DEMO, seed=2)).day(DAY)) != files(fresh.day(DAY))


def test_decimals_and_quotes_are_written_exactly():
    table = Table(("name",), [("a,b",)], np.array([[5, 999_999_999_999] * 24]), decimals=3)
    assert text(table, header=False) == '"a,b"' + ",0.005,999999999.999" * 24 + "\n"


def test_the_large_area_has_its_stated_size():
    market = Market(LARGE)
    master, day = market.master(), market.day(DAY)
    assert sum(row[3] == LARGE.area for row in master["contracts"].rows) == 1000
    assert Counter(Counter(row[0] for row in master["plants"].rows).values()) == {1: 19_000, 2: 1000}
    assert Counter(Counter(row[3] for row in master["supply_points"].rows).values()) == {3: 400}
    assert sum(row[2] in ("purchase", "sale") for row in day["plans"].rows) == 10_000
    assert sum(kind != "sum" for kind, _, _ in mistakes(day)) == pytest.approx(800, abs=2)
    assert day["plans"].values.min() >= 0


def test_the_demo_has_a_few_mistakes_a_day_and_every_kind_in_a_year():
    market, kinds = Market(DEMO), set()
    for day in plain.days_between(date(2026, 1, 1), date(2026, 12, 31)):
        tables = market.day(day)
        found = mistakes(tables)
        assert 2 <= len(found) <= 4
        assert found["counterparty", "G0013", "L0013"] == [35, 36, 37, 38, 39]
        assert tables["plans"].values.min() >= 0
        assert 500 <= tables["prices_final"].values.min() < tables["prices_final"].values.max() <= 3000
        kinds |= {kind for kind, _, _ in found}
    assert kinds == {"counterparty", "exchange", "interconnection", "sum"}


def test_without_planted_mistakes_everything_agrees():
    assert mistakes(Market(replace(DEMO, mismatch_rate=0)).day(DAY)) == {}


def test_the_named_parties_play_their_parts():
    market = Market(DEMO)
    master = market.master()
    holders = {row[0]: row[1] for row in master["contracts"].rows}
    members = {row[4] for row in master["supply_points"].rows} - set(holders.values())
    assert (market.first_generator, market.first_retailer) == (holders["G0013"], holders["L0013"])
    assert len(members) == 2
    assert market.member_retailer in members


@pytest.mark.parametrize("day", [DAY, date(2021, 1, 10), date(2016, 4, 1)])
def test_a_demo_day_settles_with_small_imbalances(tmp_path, day):
    market = Market(DEMO)
    for kind, content in files(market.master() | market.day(day)).items():
        (tmp_path / f"{kind}.csv").write_text(content, encoding="utf-8")

    result = plain.settle_day(plain.load([tmp_path]), DEMO.area, day, "shuseiho")

    totals = Counter()
    for (_, item), values in result.imbalances.items():
        totals[item] += sum(map(abs, values))
    assert 0.005 < totals["imbalance"] / totals["actual"] < 0.05
