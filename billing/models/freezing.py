"""The triggers by which the database itself refuses to change what was issued."""

from django.db.backends.base.base import BaseDatabaseWrapper

MESSAGE = "What has been issued is frozen. Issue a correction instead."
FROZEN_ROWS = {
    "billing_document": "TRUE",
    "billing_replacement": "TRUE",
    "billing_billing": "OLD.state = 'issued'",
    "billing_memberinvoice": "TRUE",
}
TRIGGERS = [(table, event) for table in FROZEN_ROWS for event in ("update", "delete")]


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
        for table, event in (trigger for trigger in TRIGGERS if trigger[0] in tables):
            cursor.execute(
                f"CREATE TRIGGER {table}_no_{event} BEFORE {event} ON {table} "
                f"FOR EACH ROW WHEN ({FROZEN_ROWS[table]}) {action}"
            )


def thaw(connection: BaseDatabaseWrapper) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("DROP FUNCTION IF EXISTS billing_refuse() CASCADE")
        else:
            for table, event in TRIGGERS:
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{event}")
