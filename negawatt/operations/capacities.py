"""What a contract's sites can shed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext_noop

from negawatt.formats.layouts import CAPACITIES
from negawatt.models import ShedCapacity
from settlement.actors import Actor
from settlement.formats.records import Records
from settlement.models import Contract
from settlement.models.changes import ChangeKind
from settlement.operations.catalogue import Catalogue
from settlement.operations.importing import Import
from settlement.operations.master_checks import Fault, contract_faults
from settlement.outcomes import Outcome
from settlement.queries.master import Master
from settlement.vocabulary import ContractKind

NOT_IN_AREA = gettext_noop("There is no supply point with this number in the contract's area.")


def check_capacities(master: Master) -> Iterator[Fault]:
    rows = master.edited(ShedCapacity)
    areas = master.areas_of_points({row.supply_point for row in rows}) if rows else {}
    for row in rows:
        if faults := list(contract_faults(master, row, "contract", ContractKind.SUPPRESSION)):
            yield from faults
        elif areas.get(row.supply_point) != master.contract_area(row.contract):
            yield Fault([row], "supply_point", NOT_IN_AREA)


def store_capacities(
    contract: Contract,
    figures: Mapping[str, Decimal | None],
    *,
    actor: Actor,
    now: datetime,
    catalogue: Catalogue,
) -> Outcome:
    """No amount rests on these figures, so the holder's staff borrow a clerk's authority to store them."""
    records = Records(CAPACITIES, "", [(contract.contract, *figure) for figure in sorted(figures.items())])
    importing = Import(actor=replace(actor, areas=frozenset([contract.area])), now=now, catalogue=catalogue)
    return importing.add_records([records]).commit(kind=ChangeKind.EDIT)
