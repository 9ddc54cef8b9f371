"""However a write to SQLite ends, the next thread's turn comes."""

import gc
import sqlite3
from contextlib import closing

import pytest

from portal import write_turns


@pytest.fixture
def connect(tmp_path):
    def connect():
        return sqlite3.connect(
            tmp_path / "db", factory=write_turns.Connection, isolation_level=None, timeout=0
        )

    with closing(connect()) as first:
        first.cursor().execute("CREATE TABLE t (n UNIQUE)")
    return connect


@pytest.mark.parametrize("end", ["commit", "rollback", "close"])
def test_a_transaction_has_the_turn_until_it_ends(connect, end):
    with closing(connect()) as one:
        one.cursor().execute("BEGIN IMMEDIATE").execute("INSERT INTO t VALUES (?)", [1])
        assert one._turn.locked()
        getattr(one, end)()
        assert not one._turn.locked()


def test_a_lone_statement_and_a_dropped_connection_give_it_up(connect):
    one = connect()
    turn = one._turn
    one.cursor().execute("INSERT INTO t VALUES (1)")
    with pytest.raises(sqlite3.IntegrityError):
        one.cursor().execute("INSERT INTO t VALUES (1)")
    assert not turn.locked()
    one.cursor().execute("BEGIN IMMEDIATE")
    del one
    gc.collect()
    assert not turn.locked()


def test_a_writer_whose_turn_never_comes_gets_sqlites_own_answer(connect, monkeypatch):
    monkeypatch.setattr(write_turns, "LONGEST_WAIT_SECONDS", 0)
    with closing(connect()) as one, closing(connect()) as other:
        one.cursor().execute("BEGIN IMMEDIATE")
        assert other.cursor().execute("SELECT n FROM t").fetchall() == []
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            other.cursor().execute("BEGIN IMMEDIATE")
        assert one._turn.locked()
