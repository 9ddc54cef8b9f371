"""Finding rows by how their key begins, through an index on either database."""

from typing import Any

from django.db.models import Model
from django.db.models.lookups import StartsWith

LAST_CHARACTER = "\U0010ffff"


class KeyStartsWith(StartsWith):
    """SQLite's LIKE ignores case, and so reads the whole table. A range does neither."""

    def as_sqlite(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if not self.rhs_is_direct_value():
            return self.as_sql(compiler, connection)
        column, params = compiler.compile(self.lhs)
        return f"({column} >= %s AND {column} < %s)", [*params, self.rhs, *params, self.rhs + LAST_CHARACTER]


def index_prefixes(model: type[Model], column: str = "key") -> None:
    model._meta.get_field(column).register_lookup(KeyStartsWith)  # type: ignore[union-attr]
