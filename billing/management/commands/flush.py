from typing import Any

from django.core.management.commands import flush
from django.db import connections

from billing.models.freezing import freeze, thaw


class Command(flush.Command):
    """Django's own, which on SQLite deletes row by row, and would be stopped by the frozen documents."""

    def handle(self, **options: Any) -> None:
        connection = connections[options["database"]]
        if connection.vendor != "sqlite" or "billing_document" not in connection.introspection.table_names():
            return super().handle(**options)
        thaw(connection)
        try:
            return super().handle(**options)
        finally:
            freeze(connection)
