"""A block that is stored once, however many rows of its table hold it."""

from typing import Any

from django.db import models


class SharedBlockField(models.BinaryField):
    """Where it is null, reading it gives the block of the row that the table's `same_as` points to."""

    def select_format(self, compiler: Any, sql: str, params: Any) -> tuple[str, Any]:
        quote = compiler.connection.ops.quote_name
        alias, _, column = sql.rpartition(".")
        if column != quote(self.column):  # An expression that merely has this type.
            return sql, params
        table = quote(self.model._meta.db_table)
        shared = f"SELECT shared.{column} FROM {table} shared WHERE shared.id = {alias}.same_as_id"
        return f"COALESCE({sql}, ({shared}))", params
