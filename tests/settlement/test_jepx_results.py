"""JEPX's JSON replies, added up into exchange results."""

import pytest
from django.utils import timezone

from portal.catalogue import CATALOGUE
from portal.queries.files.exports import SERIES
from settlement.actors import OPERATOR, Actor
from settlement.file_store import store
from settlement.formats.layouts import EXCHANGE
from settlement.operations.importing import Import
from settlement.operations.withdrawing import withdraw_change, withdraw_series
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.series import Partition
from tests.settlement.formats.jepx import bid, reply, trade
from tests.support import tiny
from tests.support.needs import shared_folder
from tests.support.snapshots import scene_fixture
from tests.support.world import SLOT_HEADINGS, flat, import_text

SPOT, INTRADAY = "L/spot/purchase", "L/intraday/purchase"
pytestmark = pytest.mark.usefixtures("market")


@scene_fixture
def market(db):
    import_text(*tiny.MASTER)


def results(day=tiny.DAY):
    """Each row's figures that are not 0, by slot."""
    keys, kwh = Partition(EXCHANGE, "", day, latest_number()).read_all()
    rows = zip(map("/".join, keys), kwh.tolist(), strict=True)
    return {key: {slot: n for slot, n in enumerate(row, 1) if n} for key, row in rows}


def table(kwh):
    return f"contract,date,market,side,{SLOT_HEADINGS}\nL,{tiny.DAY},intraday,purchase,{flat(kwh)}\n"


def withdraw(outcome):
    withdraw_change(outcome.record.number, actor=OPERATOR, now=timezone.now(), reason="", catalogue=CATALOGUE)


def said(outcome):
    return " ".join(map(str, outcome.notes))


def test_the_examples_of_the_specifications():
    files = [path.read_bytes() for path in shared_folder().glob("data/formats/jepx_*_example.json")]
    import_text(
        *files,
        "contract,party,kind,area,valid_from,valid_to\nABCD8,1,generation,hokkaido,2020-01-01,\n",
        "受渡契約コード,契約コード\nABCD7,ABCD8\nABCDE,ABCD8\n",
    )
    assert results(tiny.DAY.replace(2023, 4)) == {
        "ABCD8/spot/sale": {1: 2_500_250, 48: 160_250},
        "ABCD8/intraday/sale": {48: 10_250},
    }


def test_each_kind_of_reply_adds_up_exactly():
    sale = bid(4, 2, "1.1", deliveryContractCd="G1", bidTypeCd="SELL-MARKET", price=None)
    import_text(
        reply(bid(1, 1, 0.1), bid(2, 1, 0.2), bid(3, 2, 0), sale, name="bidResults").encode("utf-16"),
        reply(bid(1, 1, 0.1), bid(5, 1, 4.35), bid(5, 2, 8.2), trade(1, 48, 2), trade(2, 48, 2)),
    )
    assert results() == {SPOT: {1: 2325, 2: 4100}, "G/spot/sale": {2: 550}, INTRADAY: {48: 2000}}


def test_later_replies_add_their_new_trades_and_a_withdrawal_takes_only_its_own():
    first = import_text(reply(trade(1, 1, 1), trade(2, 2, 2)))
    second = import_text(reply(trade(3, 2, 4), trade(4, 3, 8)))
    assert results() == {INTRADAY: {1: 500, 2: 3000, 3: 4000}}
    assert "those count too: 1, 2." in said(second)
    again = import_text(reply(trade(2, 2, 2), trade(2, 2, 2), trade(3, 2, 4)))
    assert (again.change, "counts once" in said(again)) == (None, True)
    withdraw(first)
    assert results() == {INTRADAY: {2: 3000, 3: 4000}}
    withdraw(again)
    assert results() == {INTRADAY: {2: 2000, 3: 4000}}
    withdraw(second)
    assert results() == {}


def test_a_spot_reply_replaces_the_one_before_so_the_earlier_file_undoes_a_mistake():
    right = reply(bid(1, 1, 1), bid(2, 2, 1))
    import_text(right)
    wrong = import_text(reply(bid(1, 1, 3), bid(3, 3, 2)))
    assert (results(), "no longer count: 2." in said(wrong)) == ({SPOT: {1: 1500, 3: 1000}}, True)
    again = import_text(right)
    assert results() == {SPOT: {1: 500, 2: 500}}
    withdraw(wrong)
    withdraw(again)
    assert results() == {SPOT: {1: 500, 2: 500}}


def test_a_table_and_a_reply_each_replace_the_whole_day():
    tabled = import_text(table(7))
    assert "replace the figures that a table gave" in said(import_text(reply(trade(1, 1, 1))))
    assert results() == {INTRADAY: {1: 500}}
    withdraw(tabled)
    assert results() == {INTRADAY: {1: 500}}
    import_text(table(0))
    assert results() == {INTRADAY: {}}


def test_a_withdrawn_row_starts_afresh():
    import_text(reply(trade(1, 1, 1)))
    row = ("L", tiny.DAY, "intraday", "purchase")
    withdraw_series(SERIES["exchange"], row, actor=OPERATOR, now=timezone.now(), reason="")
    import_text(reply(trade(2, 1, 2)))
    assert results() == {INTRADAY: {1: 1000}}


def test_a_reply_that_a_colleague_stores_meanwhile_counts_too():
    importing = Import(actor=OPERATOR, now=timezone.now(), catalogue=CATALOGUE)
    checked = importing.add_files([store("a.json", [reply(trade(1, 1, 1)).encode()])]).check()
    import_text(reply(trade(2, 1, 2)))
    importing.commit(checked=checked)
    assert results() == {INTRADAY: {1: 1500}}


def test_an_empty_reply_changes_nothing():
    outcome = import_text(reply())
    assert (outcome.change, "lists no results" in said(outcome)) == (None, True)


def test_what_is_refused():
    def second(**wrong):
        return [reply(bid(1, 1, 1), bid(2, 2, 1) | wrong)]

    for files, cause in [
        (
            ['{"status": "400", "statusInfo": "schedule"}'],
            r'1.csv, column status, value "400": .*\(schedule\)',
        ),
        ([reply(bid(1, 1, 1), status="500")], "answered with an error"),
        ([reply(bid(1, 1, 1), name="bids")], "not a reply with JEPX's results"),
        ([reply(bid(1, 1, 1))[:-9]], "cut short"),
        (['{"a":' + "[" * 200_000], "not well formed"),
        ([reply(7)], "row 1: This item"),
        (second(contractVolume=None), "row 2, column contractVolume: The item has no volume"),
        (second(contractVolume=-1), "must not be negative"),
        (second(contractVolume=0.001), "whole number of kWh"),
        (second(contractVolume=float("nan")), "row 2, column contractVolume"),
        (second(contractVolume="1e999999999"), "row 2, column contractVolume"),
        (second(timeCd="49"), 'column timeCd, value "49"'),
        (second(areaCd="10"), "between 1 and 9"),
        (second(areaCd="6"), 'row 2, column areaCd, value "6": .* contract L, which is in tokyo'),
        (second(bidTypeCd="DEL"), "BUY- or SELL-"),
        (second(deliveryDate="2019-01-01"), "row 2, column deliveryContractCd.* not valid on 2019-01-01"),
        (second(deliveryContractCd="ABCD3"), '"ABCD3": .* columns jepx_code and contract'),
        ([reply(bid(1, 1, 2_000_000), bid(2, 1, 1))], "at most 1,000,000,000"),
        ([reply(trade(1, 1, 1), trade(1, 1, 2))], "also at 1.csv:1, with different data"),
        ([reply(trade(1, 1, 1)), reply(trade(1, 1, 2))], "2.csv, row 1.* also at 1.csv:1"),
        ([reply(trade(1, 1, 1)), table(7)], "with different data"),
        (["jepx_code,contract\nA,NONE\n"], "no contract with this code"),
        (["jepx_code,contract\nG,L\n"], "could not be told apart"),
    ]:
        with pytest.raises(Refused, match=cause):
            import_text(*files)
    with pytest.raises(Refused, match="not one of your areas"):
        import_text(reply(bid(1, 1, 1)), actor=Actor("west", areas=frozenset(["kansai"])))
    with pytest.raises(Refused, match="Only plans"):
        import_text(reply(bid(1, 1, 1)), actor=Actor("staff", parties=frozenset(["2"])))
    assert results() == {}
