"""Any participant of a random market, given its counterparties' figures, gets the whole market's charges."""

import random

import pytest
from django.db import transaction

from portal.catalogue import CATALOGUE
from settlement.queries.unconfirmed import unconfirmed_kwh
from settlement.queries.verifying import Verifier
from tests import plain
from tests.own_books import write_own_books
from tests.random_market import AREA, covers, write_market
from tests.random_specials import SpecialMarket
from tests.settlement.scene import results
from tests.support.world import import_paths, settle

pytestmark = [pytest.mark.django_db, pytest.mark.once]


@pytest.mark.parametrize("seed", range(4))
def test_own_books_give_the_whole_markets_charges(tmp_path, seed):
    market = SpecialMarket(rng := random.Random(seed), 2, gaps=False)
    period = write_market(tmp_path / "whole", market)
    whole = plain.settle(plain.load([tmp_path / "whole"]), *period, "shuseiho")
    contracts = [
        code
        for code, (_, area, valid) in market.contracts.items()
        if area == AREA and any(covers(valid, day) for day in market.days)
    ]
    for number, own in enumerate([*([code] for code in contracts), rng.sample(contracts, 3)]):
        write_own_books(folder := tmp_path / str(number), market, own, whole.allocations)
        with transaction.atomic():
            import_paths(folder)
            found = results(run := settle(*period))
            assert found.charges == {code: whole.charges[code] for code in own}
            groups = {*own, *(group for group, contract in market.groups.items() if contract in own)}
            assert found.imbalances == {key: kwh for key, kwh in whole.imbalances.items() if key[0] in groups}
            assert not unconfirmed_kwh(run.days.all())
            if len(own) > 1:
                assert not Verifier(CATALOGUE.extra).problems(run)
            transaction.set_rollback(True)
