"""What must hold across master data. Each check looks at the tables as they would be after a change."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from django.utils.translation import gettext_noop

from settlement.calc.matching import is_exchange
from settlement.formats.layouts import BANK_ACCOUNT, NEEDED_FOR_AN_ACCOUNT
from settlement.models import (
    Contract,
    Group,
    MasterRow,
    Parameter,
    Party,
    PlantLink,
    SharingRule,
    SupplyPoint,
)
from settlement.models.master import Period
from settlement.parameters import Definition
from settlement.queries.master import Master
from settlement.queries.series_kinds import UNKNOWN_CONTRACT, UNKNOWN_GROUP
from settlement.queries.split_days import SplitDays
from settlement.vocabulary import ContractKind, Voltage

PeriodRow = TypeVar("PeriodRow", bound=Period)
UNKNOWN_PARTY = gettext_noop("There is no party with this code.")
WRONG_KIND = gettext_noop("This is a %(found)s contract, but a %(wanted)s contract is needed.")


class Fault(NamedTuple):
    rows: Sequence[MasterRow]  # It is reported at the first of these that the change brings in.
    column: str
    message: str
    params: Mapping[str, object] = {}


Check = Callable[[Master], Iterable[Fault]]


def party_faults(master: Master, row: MasterRow, column: str) -> Iterator[Fault]:
    if getattr(row, column) not in master.by(Party, "party"):
        yield Fault([row], column, UNKNOWN_PARTY)


def check_bank_details(master: Master) -> Iterator[Fault]:
    for row in master.edited(Party):
        if any(getattr(row, name) for name in BANK_ACCOUNT):
            lacking = (name for name in NEEDED_FOR_AN_ACCOUNT if not getattr(row, name))
            yield from (
                Fault([row], name, gettext_noop("A bank account needs this too.")) for name in lacking
            )
        sharing = master.by(Party, "payer_code")[row.payer_code] if row.payer_code else ()
        if others := [other.party for other in sharing if other.party != row.party]:
            message = gettext_noop("This payer code belongs to the party %(party)s.")
            yield Fault([row], "payer_code", message, {"party": others[0]})


def contract_faults(master: Master, row: MasterRow, column: str, kind: str) -> Iterator[Fault]:
    contract = master.contract(getattr(row, column))
    if contract is None:
        yield Fault([row], column, UNKNOWN_CONTRACT)
    elif contract.kind != kind:
        yield Fault([row, contract], column, WRONG_KIND, {"found": contract.kind, "wanted": kind})


def overlapping(rows: Iterable[PeriodRow]) -> Iterator[tuple[PeriodRow, PeriodRow]]:
    for earlier, later in pairwise(sorted(rows, key=lambda row: row.valid_from)):
        if later.valid_from <= earlier.last_date:
            yield earlier, later


def overlap_fault(earlier: MasterRow, later: MasterRow) -> Fault:
    message = gettext_noop("The periods of %(earlier)s and %(later)s overlap. End the earlier one first.")
    return Fault([later, earlier], "valid_from", message, {"earlier": earlier, "later": later})


def check_contracts(master: Master) -> Iterator[Fault]:
    for code, rows in master.by(Contract, "contract").items():
        if is_exchange(code):
            yield Fault(rows, "contract", gettext_noop("Codes that begin JSPT or J1HR are the exchange's."))
        for row in rows:
            yield from party_faults(master, row, "party")
        for column in Contract.shared_columns:
            if len({getattr(row, column) for row in rows}) > 1:
                message = gettext_noop(
                    "A contract's rows may differ only in their holder. Change them together."
                )
                yield Fault(rows, column, message)
        if min(row.first_date for row in rows) > rows[0].valid_from:
            message = gettext_noop("The contract needs a first holder: a row with effective_from left blank.")
            yield Fault(rows, "effective_from", message)


def check_groups(master: Master) -> Iterator[Fault]:
    for group in master.rows(Group):
        yield from contract_faults(master, group, "contract", ContractKind.GENERATION)
    for code, rows in master.groups.items():
        contract = master.contract(code)
        if len(set(map(type, rows))) > 1 or (contract and contract.kind == ContractKind.DEMAND):
            message = gettext_noop("Another kind of group, or a demand contract, already has this code.")
            yield Fault([*rows, *filter(None, [contract])], "group", message)
        if len({master.contract_area(row.contract) for row in rows} - {""}) > 1:
            yield Fault(rows, "contract", gettext_noop("A group cannot move to a contract in another area."))


def check_plants(master: Master) -> Iterator[Fault]:
    groups = master.by(Group, "group")
    for links in master.by(PlantLink, "plant").values():
        yield from (Fault([link], "group", UNKNOWN_GROUP) for link in links if link.group not in groups)
        if len(links) > 1:
            if len({master.group_area(link.group) for link in links} - {""}) > 1:
                yield Fault(links, "group", gettext_noop("All buyers of a plant must be in one area."))
            for group in {link.group for link in links}:
                for pair in overlapping(link for link in links if link.group == group):
                    yield overlap_fault(*pair)


def _doubtful_points(master: Master) -> set[str]:
    """Returns the supply points that the edits can have broken. A retailer has too many to look at each."""
    points = {row.supply_point for row in master.edited(SupplyPoint)}
    points.update(row.plant for row in master.edited(PlantLink))
    stored, parties = SupplyPoint.as_of(master.as_of), master.by(Party, "party")
    edited = {row.contract: row.area for row in master.edited(Contract)}
    before = Master(master.as_of).by(Contract, "contract", edited)
    moved = {code for code, area in edited.items() if code in before and before[code][0].area != area}
    for code, retailer in stored.order_by().values_list("contract", "retailer").distinct():
        contract = master.contract(code)
        if not contract or contract.kind != ContractKind.DEMAND or code in moved or retailer not in parties:
            points.update(
                stored.filter(contract=code, retailer=retailer).values_list("supply_point", flat=True)
            )
    return points


def check_supply_points(master: Master) -> Iterator[Fault]:
    plants, doubtful = master.by(PlantLink, "plant"), _doubtful_points(master)
    supplies = master.by(SupplyPoint, "supply_point", doubtful)
    for code in filter(doubtful.__contains__, supplies):
        for row in (rows := supplies[code]):
            yield from contract_faults(master, row, "contract", ContractKind.DEMAND)
            yield from party_faults(master, row, "retailer")
        yield from (overlap_fault(*pair) for pair in overlapping(rows))
        if len({master.contract_area(row.contract) for row in rows} - {""}) > 1:
            yield Fault(rows, "contract", gettext_noop("A supply point cannot move to another area."))
        if code in plants:
            message = gettext_noop("A plant has the same code, so their readings could not be told apart.")
            yield Fault([*rows, *plants[code]], "supply_point", message)


def check_sharing_rules(master: Master) -> Iterator[Fault]:
    for row in master.rows(SharingRule):
        yield from contract_faults(master, row, "contract", ContractKind.DEMAND)


def check_split_voltages(master: Master) -> Iterator[Fault]:
    message = gettext_noop(
        "%(point)s has split supply on %(date)s, so it cannot be a low-voltage point that day. "
        "Withdraw the split first."
    )
    splits = SplitDays(master)
    for row in (row for row in master.edited(SupplyPoint) if row.voltage == Voltage.LOW):
        area = master.contract_area(row.contract)
        if day := splits.first(row.supply_point, area, row.valid_from, row.last_date):
            yield Fault([row], "voltage", message, {"point": row.supply_point, "date": day})


def check_parameters(master: Master, definitions: Mapping[str, Definition]) -> Iterator[Fault]:
    for row in master.rows(Parameter):
        definition = definitions.get(row.parameter)
        if definition is None:
            message = gettext_noop("The value must be one of: %(allowed)s.")
            yield Fault([row], "parameter", message, {"allowed": ", ".join(definitions)})
        elif not definition.low <= row.value <= definition.high:
            message = gettext_noop("The value must be between %(low)s and %(high)s.")
            yield Fault([row], "value", message, {"low": definition.low, "high": definition.high})
        elif definition.is_whole and row.value % 1:
            yield Fault([row], "value", gettext_noop("The value must be a whole number."))


CHECKS: tuple[Check, ...] = (
    check_bank_details,
    check_contracts,
    check_groups,
    check_plants,
    check_supply_points,
    check_sharing_rules,
    check_split_voltages,
)
