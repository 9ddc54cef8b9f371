"""The product and the plain slot-by-slot version must agree on awkward random markets."""

from datetime import date

import pytest

from settlement.queries.exports import charge_rows, imbalance_rows
from tests import plain
from tests.random_market import write_random_market
from tests.support.world import import_paths, settle


@pytest.mark.parametrize("seed", range(16))
def test_a_random_market_settles_as_the_plain_version_does(db, tmp_path, seed):
    area, first, last = write_random_market(tmp_path, seed, negawatt=True)
    import_paths(tmp_path)
    inputs = plain.load([tmp_path])

    for stage in ("sokuho", "shuseiho"):
        run, expected = settle(area, first, last, stage), plain.settle(inputs, area, first, last, stage)
        _, *rows = imbalance_rows(run)
        found = {(group, date.fromisoformat(day), item): kwh for group, day, item, *kwh in rows}
        assert found == expected.imbalances
        _, *rows = charge_rows(run)
        assert {row[0]: row[1:] for row in rows} == expected.charges
