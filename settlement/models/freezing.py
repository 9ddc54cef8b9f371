"""The triggers by which the database itself refuses to change what was issued."""

from collections.abc import Mapping

from django.db.backends.base.base import BaseDatabaseWrapper

MESSAGE = "What has been issued is frozen. Issue a correction instead."
EVENTS = ("update", "delete")

_frozen_rows: dict[str, str] = {}


def declare_frozen(rows: Mapping[str, str]) -> None:
    """Takes, by table, the SQL condition for its frozen rows. A migration must then call `freeze`."""
    _frozen_rows.update(rows)


def freeze(connection: BaseDatabaseWrapper) -> None:
    """SQLite drops a table's triggers when a migration rebuilds it: such a migration must call this again."""
    thaw(connection)
    with connection.cursor() as cursor:
        action = f"BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END"
        if connection.vendor == "postgresql":
            action = "EXECUTE FUNCTION billing_refuse()"
            cursor.execute(
                "CREATE FUNCTION billing_refuse() RETURNS trigger LANGUAGE plpgsql AS "
                f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{MESSAGE}'; END $$"
            )
        tables = connection.introspection.table_names(cursor)  # An early migration has only some of them.
        for table in (table for table in _frozen_rows if table in tables):
            for event in EVENTS:
                cursor.execute(
                    f"CREATE TRIGGER {table}_no_{event} BEFORE {event} ON {table} "
                    f"FOR EACH ROW WHEN ({_frozen_rows[table]}) {action}"
                )


def thaw(connection: BaseDatabaseWrapper) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("DROP FUNCTION IF EXISTS billing_refuse() CASCADE")
        else:
            for table in _frozen_rows:
                for event in EVENTS:
                    cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{event}")
