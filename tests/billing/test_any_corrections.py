"""After any series of corrections, the sum of all documents equals one fresh settlement."""

from collections import defaultdict
from unittest.mock import patch

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.calc.differences import total
from billing.models import Case, CauseShare, Difference
from billing.operations.resettling import explain_rebills
from billing.queries.amounts import settled_amounts
from billing.queries.breakdowns import Net, by_cause, net_by
from billing.queries.documents import verify_documents
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH, NOW
from tests.support import small_area
from tests.support.world import import_text

days = st.sampled_from(DAYS[:2])
prices = st.decimals(0, 200, places=2)
readings = st.dictionaries(
    st.sampled_from(list(small_area.READINGS)), st.decimals(0, 500, places=3), min_size=1
)
purchases = st.integers(0, 400).map(lambda kwh: [("007", "purchase,,,GX,,", kwh)])
losses = st.builds("area,voltage,percent,valid_from\ntokyo,low,{},{}\n".format, st.integers(0, 30), days)
ends = st.builds("plant,name,group,valid_from,valid_to\nP2,Own turbine,BY,2016-04-01,{}\n".format, days)
UNDO = "undo"
corrections = st.one_of(
    st.builds(small_area.prices, prices, prices, days),
    st.builds(small_area.meters, readings, days),
    st.builds(small_area.plans, purchases, days),
    st.builds(small_area.instruction, st.sampled_from(["BX", "BY", "007"]), st.integers(-300, 300), days),
    st.builds(scene.holder, st.just("007"), st.sampled_from(["0001", "0003", "0004"]), days),
    st.builds(scene.parameter, st.just("tax_percent"), st.sampled_from([8, 10, 12]), days),
    losses,
    ends,
    st.just(UNDO),
)


def rebill_in_cases(clerks):
    scene.resettle()
    for case in Case.objects.filter(state="open"):
        scene.issue(scene.approve(case, *clerks))


FOLLOW_UPS = {
    "nothing": lambda clerks: None,
    "trial": lambda clerks: scene.resettle(),
    "command": lambda clerks: scene.bill(),
    "case": rebill_in_cases,
}


def fresh_settlement():
    with patch("settlement.queries.days.RULES_VERSION", "so that no stored day is reused"):
        amounts = settled_amounts(scene.settle_month(is_trial=True))
    ledgers = defaultdict(list)
    for (ledger, _), amount in amounts.items():
        ledgers[ledger].append(amount)
    return {ledger: total(parts) for ledger, parts in ledgers.items() if any(total(parts))}


@pytest.mark.slow
@pytest.mark.once
def test_all_documents_add_up_to_one_fresh_settlement(market, clerks):
    scene.bill()

    @settings(max_examples=20)
    @given(st.lists(st.tuples(corrections, st.sampled_from(list(FOLLOW_UPS))), min_size=1, max_size=6))
    @transaction.atomic
    def check(series):
        changes = []
        for correction, follow_up in series:
            if correction != UNDO:
                changes += filter(None, [import_text(correction).change])
            elif changes:
                withdraw_import(changes.pop().number, actor=OPERATOR, now=NOW, reason="Undone")
            FOLLOW_UPS[follow_up](clerks)
        rebill_in_cases(clerks)  # Whatever is left, the portal must find by itself.

        assert scene.billed_in_all(MARCH) == fresh_settlement()
        assert not list(verify_documents())
        explain_rebills(extra=scene.EXTRA)
        for party, net in net_by(Difference.objects.filter(billing__sequence__gt=1), "party").items():
            causes = by_cause(CauseShare.objects.filter(party=party)).values()
            assert Net(*map(sum, zip(Net(), *causes, strict=True))) == net
        transaction.set_rollback(True)

    check()
