from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR
from settlement.formats.layouts import PRICES
from settlement.formats.records import Records
from settlement.models import SeriesBlock
from settlement.operations.importing import Import
from settlement.operations.series import BLOCKS_PER_COMMIT
from settlement.queries.series import period_prices
from tests.support.tiny import DAY


@pytest.mark.postgresql
def test_blocks_that_are_inserted_in_bulk_keep_their_figures_and_stamp(db):
    days = [DAY + timedelta(days=n) for n in range(BLOCKS_PER_COMMIT + 1)]
    stamp, sen = datetime(2026, 9, 1, 3, tzinfo=UTC), np.arange(len(days) * 48).reshape(-1, 48)
    rows = [("tokyo", day, "shortage", "final") for day in days]
    importing = Import(actor=OPERATOR, now=stamp, catalogue=CATALOGUE)

    change = importing.add_records([Records(PRICES, "1.csv", rows, values=sen, stamp=stamp)]).commit().change

    prices = period_prices("tokyo", days[0], days[-1], change.number)
    assert [prices[day].final[0].tolist() for day in days] == sen.tolist()
    assert SeriesBlock.objects.filter(stamp=stamp).count() == len(days)
