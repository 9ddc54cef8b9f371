"""Telling trouble that passes, such as a lost connection or a full disk, from a fault that will recur."""

import errno
import sqlite3
import sys

from django.db import InterfaceError

# SQLSTATE classes: connection, rolled back (a deadlock), out of resources, shut down, and I/O.
POSTGRESQL = ("08", "40", "53", "57", "58")
SQLITE = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL)
DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)


def is_outage(error: BaseException | None) -> bool:
    psycopg = sys.modules.get("psycopg")  # Slow to import, and on SQLite nothing else does.
    if psycopg and isinstance(error, psycopg.OperationalError):
        return error.sqlstate is None or error.sqlstate.startswith(POSTGRESQL)
    if isinstance(error, sqlite3.OperationalError):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF in SQLITE
    if isinstance(error, OSError):
        return error.errno in DISK
    # Django wraps the driver's error, and cleaning up after it can raise another.
    return error is not None and (
        isinstance(error, InterfaceError) or is_outage(error.__cause__ or error.__context__)
    )
