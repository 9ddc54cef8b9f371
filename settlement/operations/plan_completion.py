"""Supplying from master data what a generation plan in OCCTO's XML does not say."""

from dataclasses import replace

from django.utils.translation import gettext_noop

from settlement.calc.plans import LAST_PRIORITY
from settlement.formats.layouts import CORRECTED_PLANS
from settlement.formats.records import Records
from settlement.models import PlantLink
from settlement.operations.plan_checks import PlanRow
from settlement.outcomes import Outcome
from settlement.problems import Place
from settlement.queries.master import Master
from settlement.queries.outside_codes import party_with_occto_code

FROM_MASTER_DATA = gettext_noop(
    "Priorities are not read from OCCTO's XML. They were taken from the plants' master data, "
    "which sets them for %(set)s of %(plants)s plants. The others have 99."
)


def _contract(rows: list[PlanRow], master: Master) -> str:
    """Returns a plan's contract. If the submitter's code is a party's, it is that of the plan's groups."""
    submitter, day = rows[0].contract, rows[0].date
    held = [master.group_contract_on(group, day) for group in {row.group for row in rows}]
    if not master.contract(submitter) and len(codes := {(c.contract, c.party) for c in held if c}) == 1:
        contract, party = codes.pop()
        return contract if party == party_with_occto_code(master, submitter) else submitter
    return submitter


def with_contract(records: Records, master: Master) -> Records:
    """Returns a corrected plan under its contract's code. It needs no priorities: the submitted ones stay."""
    if not (records.layout is CORRECTED_PLANS and records.lacks_priorities and records.rows):
        return records
    contract = _contract([PlanRow(*row[:2], *row[3:]) for row in records.rows], master)
    return replace(records, rows=[(contract, *row[1:]) for row in records.rows])


def completed(records: Records, master: Master, outcome: Outcome) -> Records:
    if not (records.lacks_priorities and records.rows):
        return records
    rows = [PlanRow(*row) for row in records.rows]
    contract, plants = _contract(rows, master), [row.point for row in rows if row.point]
    links = master.by(PlantLink, "plant", plants)
    result, count = [], 0
    for row in rows:
        in_force = [
            link for link in links.get(row.point, ()) if link.group == row.group and link.covers(row.date)
        ]
        given = (in_force[0].priority, in_force[0].sub_priority) if in_force else (None, None)
        count += given != (None, None)
        result.append((contract, *row[1:6], *(LAST_PRIORITY if rank is None else rank for rank in given)))
    if plants:
        outcome.note(FROM_MASTER_DATA, Place(records.file), set=count, plants=len(plants))
    return replace(records, rows=result)
