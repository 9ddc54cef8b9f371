"""Master data for a participant's page, which must not pay for reading the whole area's."""

from collections.abc import Collection, Mapping, Sequence

from settlement.models import Contract, Group, Parameter
from settlement.parameters import DEFINITIONS, Definition
from settlement.queries.master import FEW, Master, Row
from settlement.queries.master_tables import Index, Table


class PartialMaster(Master):
    """Master data that may hold only these contracts and their generation groups. Other tables are whole."""

    def __init__(self, as_of: int, contracts: Collection[str]) -> None:
        super().__init__(as_of)
        self._contracts = sorted(contracts)
        self._basic: Index[Parameter] | None = None

    def covering(self, contracts: Collection[str]) -> "PartialMaster":
        """Returns master data that holds these contracts too, sharing the tables that are whole."""
        if set(contracts).issubset(self._contracts):
            return self
        wider = PartialMaster(self.as_of, {*self._contracts, *contracts})
        wider._tables = {m: table for m, table in self._tables.items() if not issubclass(m, Contract | Group)}
        wider._basic = self._basic
        return wider

    def _parameters(self, wanted: Definition) -> Mapping[str, Sequence[Parameter]]:
        """Reads only this package's parameters where that will do. Most of the table is pricing's."""
        if wanted.name not in DEFINITIONS:
            return super()._parameters(wanted)
        if self._basic is None:
            self._basic = Index([self._read(Parameter, parameter__in=list(DEFINITIONS))], "parameter")
        return self._basic

    def _read(self, model: type[Row], **filters: object) -> Table[Row]:
        if issubclass(model, Contract) and len(self._contracts) <= FEW:
            filters = {"contract__in": self._contracts, **filters}
        elif issubclass(model, Group) and len(self._contracts) <= FEW:
            # With all their rows, since a later one may move a group to another contract.
            groups = Group.as_of(self.as_of).filter(contract__in=self._contracts).values("group")
            filters = {"group__in": groups, **filters}
        return super()._read(model, **filters)
