"""What must hold of suppression terms, adjustment agreements and the groups that rest on them."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext_noop

from negawatt.models import Agreement, SuppressionGroup, Terms
from negawatt.queries.groups import Stay, party_name, stays
from negawatt.queries.requirements import Shortfall, shortfall, turning_days
from negawatt.vocabulary import PRICED_BASES, Basis
from settlement.models import MasterRow
from settlement.operations.master_checks import (
    Fault,
    contract_faults,
    overlap_fault,
    overlapping,
    party_faults,
)
from settlement.queries.master import Master, spans
from settlement.vocabulary import ContractKind


def check_terms(master: Master) -> Iterator[Fault]:
    for row in master.rows(Terms):
        yield from contract_faults(master, row, "contract", ContractKind.SUPPRESSION)


def check_agreements(master: Master) -> Iterator[Fault]:
    pairs = defaultdict(list)
    for row in master.rows(Agreement):
        pairs[row.contract, row.retailer].append(row)
        yield from contract_faults(master, row, "contract", ContractKind.SUPPRESSION)
        yield from party_faults(master, row, "retailer")
        if row.yen_per_kwh is None and row.basis in PRICED_BASES:
            yield Fault([row], "yen_per_kwh", gettext_noop("This price basis needs the agreed price."))
        elif row.wheeling_yen_per_kwh is not None:
            if row.basis != Basis.RETAIL_LESS_WHEELING:
                message = gettext_noop("Only a retail price less wheeling takes a wheeling charge.")
                yield Fault([row], "wheeling_yen_per_kwh", message)
            elif row.wheeling_yen_per_kwh > (row.yen_per_kwh or 0):
                message = gettext_noop("The wheeling charge is more than the retail price.")
                yield Fault([row], "wheeling_yen_per_kwh", message)
    for rows in pairs.values():
        yield from (overlap_fault(*pair) for pair in overlapping(rows))


def check_groups(master: Master) -> Iterator[Fault]:
    occupied: dict[tuple[object, ...], dict[tuple[date, date], Stay]] = defaultdict(dict)
    for stay in stays(master):
        occupied[stay.group.group, stay.group.effective_from][stay.first, stay.last] = stay
    for rows in master.by(SuppressionGroup, "group").values():
        for group, first, last in spans(rows):
            faults = [
                *contract_faults(master, group, "contract", ContractKind.SUPPRESSION),
                *contract_faults(master, group, "demand_contract", ContractKind.DEMAND),
                *party_faults(master, group, "retailer"),
            ]
            yield from faults or _area_faults(master, group)
            if not faults:
                yield from _requirement_faults(master, group, first, last, list(occupied[group.key].values()))


def _area_faults(master: Master, group: SuppressionGroup) -> Iterator[Fault]:
    area, other = master.contract_area(group.contract), master.contract_area(group.demand_contract)
    if area != other:
        message = gettext_noop(
            "The demand contract is in %(other)s, but %(contract)s is in %(area)s. A group stays within "
            "its contract's area: use a suppression contract in %(other)s."
        )
        contracts = filter(None, map(master.contract, (group.contract, group.demand_contract)))
        params = {"contract": group.contract, "area": area, "other": other}
        yield Fault([group, *contracts], "demand_contract", message, params)


def _requirement_faults(
    master: Master, group: SuppressionGroup, first: date, last: date, occupied: list[Stay]
) -> Iterator[Fault]:
    """Yields a fault unless the requirements hold on each day with sites or, with none, on some day."""
    turning = turning_days(master, group.contract, group.retailer)

    def unmet(begins: date, ends: date) -> list[tuple[date, Shortfall | None]]:
        days = [begins, *(day for day in turning if begins < day <= ends)]
        return [(day, shortfall(master, group.contract, day, group.retailer)) for day in days]

    def fault(day: date, lack: Shortfall, *rows: MasterRow) -> Fault:
        retailer = party_name(master, group.retailer)
        params = {"contract": group.contract, "retailer": retailer, "date": day, "column": lack.column}
        # An agreement is missing from the group's row, whereas a requirement is wrong in the terms.
        blamed = [group, *rows, *lack.rows] if lack.column == "retailer" else [*lack.rows, group, *rows]
        return Fault(blamed, lack.column, lack.message, params)

    for stay in occupied:
        for day, lack in unmet(stay.first, stay.last):
            if lack:
                yield fault(day, lack, stay.membership)
                return
    if not occupied and (contract := master.contract(group.contract)):
        answers = unmet(max(first, contract.valid_from), last)
        day, lack = answers[-1]
        if lack and all(answer for _, answer in answers):
            yield fault(day, lack)
