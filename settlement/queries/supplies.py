"""Reading the codes of very many supply points. A row for each would cost more than the rest of a run."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Aggregate, QuerySet, TextField

from settlement.models import SupplyPoint


class _Joined(Aggregate):
    function = "STRING_AGG"
    template = "%(function)s(%(expressions)s, ',')"
    output_field = TextField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, function="GROUP_CONCAT", **context)


def points_by(rows: QuerySet[SupplyPoint], *columns: str) -> Iterator[tuple[tuple[Any, ...], str]]:
    """Yields each combination of these columns' values, with its points joined by commas, in any order."""
    for *values, codes in rows.order_by().values_list(*columns).annotate(codes=_Joined("supply_point")):
        yield tuple(values), codes
