"""Master data for a participant's page, which must not pay for reading the whole area's."""

from collections.abc import Collection, Mapping, Sequence

from settlement.models import Contract, Group, Parameter
from settlement.parameters import DEFINITIONS, Definition
from settlement.queries.master import FEW, Master, Row
from settlement.queries.master_tables import Among, Index, Table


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
            self._basic = Index([self._read(Parameter, Among("parameter", list(DEFINITIONS)))], "parameter")
        return self._basic

    def _read(self, model: type[Row], among: Among | None = None) -> Table[Row]:
        if among is None and issubclass(model, Contract | Group) and len(self._contracts) <= FEW:
            # A group comes with all its rows, since a later one may move it to another contract.
            among = Among("contract", self._contracts, "group" if issubclass(model, Group) else "")
        return super()._read(model, among)
