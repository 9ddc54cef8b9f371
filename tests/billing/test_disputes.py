import pytest

from billing.operations.disputes import open_dispute, reply
from settlement.actors import Actor
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH, NOW
from tests.support import small_area
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

RETAILER, OTHER = (Actor("someone", parties=frozenset([party])) for party in ("0003", "0002"))


@scene_fixture
def document(market):
    return scene.bill().documents.get(contract="007")


@pytest.fixture
def ask(document):
    usual = {
        "tax_rate": 10000,
        "text": "Too much.",
        "actor": RETAILER,
        "now": NOW,
        "day": DAYS[0],
        "slot": 37,
    }
    return lambda **options: open_dispute(document, **usual | options).dispute


def test_an_upheld_dispute_leads_to_a_rebill(ask, clerks):
    dispute = ask()
    reply(dispute, state="answered", text="Which meter?", actor=clerks[0], now=NOW)
    reply(dispute, state="asked", text="0302.", actor=RETAILER, now=NOW)
    reply(dispute, state="upheld", text="It was misread.", actor=clerks[0], now=NOW)
    assert [m.is_from_clerk for m in dispute.messages.order_by("pk")] == [False, True, False, True]
    assert dispute.case.covers("tokyo", MARCH)

    import_text(small_area.meters({"0302": 32}, DAYS[0]))
    assert scene.resettle() == [dispute.case]
    scene.issue(scene.approve(dispute.case, *clerks))
    assert dispute.document.correction.kwh == -480


def test_two_upheld_disputes_of_a_month_share_a_case(ask, clerks):
    first, second = ask(), ask(slot=38)
    for dispute in (first, second):
        reply(dispute, state="upheld", text="Yes.", actor=clerks[0], now=NOW)
    assert first.case == second.case


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"actor": OTHER}, "Only the party"),
        ({"tax_rate": 8000}, "no such line"),
        ({"day": DAYS[2]}, "from 2021-03-30 to 2021-03-31"),
        ({"day": None}, "needs its day"),
        ({"slot": 49}, "from 1 to 48"),
        ({"text": " \n"}, "few words"),
    ],
)
def test_a_question_must_be_about_a_line_of_ones_own(ask, options, cause):
    with pytest.raises(Refused, match=cause):
        ask(**options)


def test_the_same_question_is_open_only_once(ask):
    dispute = ask(day=None, slot=None)
    with pytest.raises(Refused, match="still open"):
        ask(day=None, slot=None)
    reply(dispute, state="withdrawn", text="My mistake.", actor=RETAILER, now=NOW)
    assert ask(day=None, slot=None) != dispute


def test_each_side_has_its_own_moves_and_a_decision_is_final(ask, clerks):
    dispute = ask()
    with pytest.raises(Refused, match="not one of your areas"):
        reply(dispute, state="upheld", text="x", actor=RETAILER, now=NOW)
    with pytest.raises(Refused, match="Only the party"):
        reply(dispute, state="withdrawn", text="x", actor=clerks[0], now=NOW)
    reply(dispute, state="rejected", text="It is right.", actor=clerks[0], now=NOW)
    with pytest.raises(Refused, match="dealt with this already"):
        reply(dispute, state="upheld", text="x", actor=clerks[1], now=NOW)
    assert (dispute.case, dispute.closed_at) == (None, NOW)
