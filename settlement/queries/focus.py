"""Master data for a participant's page, which must not pay for reading the whole area's."""

from collections.abc import Collection

from settlement.models import Contract, Group
from settlement.queries.master import FEW, Master, Row
from settlement.queries.master_tables import Table


class FocusedMaster(Master):
    """May know only these contracts and their generation groups. Other tables are whole."""

    def __init__(self, as_of: int, contracts: Collection[str]) -> None:
        super().__init__(as_of)
        self._contracts = sorted(contracts)

    def _read(self, model: type[Row], **filters: object) -> Table[Row]:
        if issubclass(model, Contract | Group) and len(self._contracts) <= FEW:
            filters = {"contract__in": self._contracts, **filters}
        return super()._read(model, **filters)
