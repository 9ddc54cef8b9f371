"""Who supplies a point, and under which demand contracts a company supplies anyone."""

from datetime import date
from functools import cache

from settlement.models import Contract, Party, SupplyPoint
from settlement.queries.master import Master
from settlement.queries.outside_codes import OPERATOR_CODE_LENGTH, party_with_occto_code
from settlement.vocabulary import ContractKind


class Suppliers:
    def __init__(self, master: Master) -> None:
        self._master = master
        self.contracts_of = cache(self._contracts_of)

    def party_of(self, code: str) -> str:
        """Returns the party that has an operator's code, with or without its area's digit, or ""."""
        forms = [party_with_occto_code(self._master, code)]
        forms += [code[:-1]] if len(code) == OPERATOR_CODE_LENGTH else []
        return next((form for form in forms if form in self._master.by(Party, "party")), "")

    def supply_on(self, point: str, day: date) -> SupplyPoint | None:
        rows = self._master.by(SupplyPoint, "supply_point").get(point, ())
        return next((row for row in rows if row.covers(day)), None)

    def is_own(self, party: str, supply: SupplyPoint, day: date) -> bool:
        """Returns whether a party is the point's retailer, or holds its contract."""
        contract = self._master.contract_on(supply.contract, day)
        return party in (supply.retailer, contract and contract.party)

    def _contracts_of(self, party: str, area: str, day: date) -> frozenset[str]:
        """Returns the area's demand contracts that a party holds on a day, or is a member retailer of."""
        master = self._master
        joined = {
            row.contract for row in master.by(SupplyPoint, "retailer").get(party, ()) if row.covers(day)
        }
        held = {row.contract for row in master.by(Contract, "party").get(party, ())}
        return frozenset(
            code
            for code in joined | held
            if (contract := master.contract_on(code, day))
            and (contract.kind, contract.area) == (ContractKind.DEMAND, area)
            and (code in joined or contract.party == party)
        )
