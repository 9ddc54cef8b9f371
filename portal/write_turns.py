"""A connection to SQLite whose writes queue up behind those of the process's other threads.

SQLite has a waiting writer sleep for ever longer and try again, so in a rush later ones keep overtaking it.
The queue only shortens waits. What keeps writers apart is still SQLite's own lock.
"""

import sqlite3
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

LONGEST_WAIT_SECONDS = 5  # Then it waits as another process would.
WRITES = ("BEGIN", "INSERT", "UPDATE", "DELETE")
_turns: dict[str, threading.Lock] = {}  # By the database's file.


@cache
def _taking_turns(cursor: type[sqlite3.Cursor]) -> type[sqlite3.Cursor]:
    def execute(self: Any, sql: str, *parameters: Any) -> Any:
        return self.connection.in_turn(cursor.execute, self, sql, *parameters)

    return type(cursor.__name__, (cursor,), {"execute": execute})


class Connection(sqlite3.Connection):
    _has_turn = False

    def __init__(self, database: Any, **options: Any) -> None:
        super().__init__(database, **options)
        self._turn = _turns.setdefault(str(database), threading.Lock())

    def cursor(self, factory: Any = sqlite3.Cursor) -> Any:
        return super().cursor(_taking_turns(factory))

    def in_turn(self, execute: Callable[..., Any], cursor: sqlite3.Cursor, sql: str, *parameters: Any) -> Any:
        if not self.in_transaction and sql.startswith(WRITES):
            self._has_turn = self._turn.acquire(timeout=LONGEST_WAIT_SECONDS)
        try:
            return execute(cursor, sql, *parameters)
        finally:
            if not self.in_transaction:
                self._end_turn()

    def _end_turn(self) -> None:
        if self.__dict__.pop("_has_turn", False):
            self._turn.release()

    def commit(self) -> None:
        try:
            super().commit()
        finally:
            self._end_turn()

    def rollback(self) -> None:
        try:
            super().rollback()
        finally:
            self._end_turn()

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._end_turn()

    __del__ = _end_turn
