"""Undoing, in a plan that comes in OCCTO's XML, what the portal does when it writes one."""

from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_noop

from settlement.calc.arrays import Ints
from settlement.calc.plan_edits import LineKey, line_keys
from settlement.calc.plans import Item, Plan
from settlement.formats.reading.occto import plans, tags
from settlement.formats.records import Records
from settlement.models import Contract, Party
from settlement.operations.plan_checks import PlanDraft
from settlement.problems import Problems
from settlement.queries.dropped_lines import as_in_xml, dropped_lines
from settlement.queries.master import Master
from settlement.queries.outside_codes import party_with_occto_code
from settlement.queries.plan_revisions import plans_at, revisions
from settlement.queries.plans import plan_rows

UNKNOWN_MEMBER = gettext_noop(
    "No party has this code. If it is a known party's code in this area, add it to the OCCTO codes in master "
    "data. Otherwise add the party."
)


def with_party_codes(records: Records, master: Master, problems: Problems) -> Records:
    """Returns a demand plan with each member's OCCTO code replaced by its party's."""
    if not records.form.startswith(f"{plans.FORM} {tags.DEMAND_PLAN}"):
        return records
    at = records.layout.names.index("group")
    rows = [(*row[:at], party_with_occto_code(master, row[at]), *row[at + 1 :]) for row in records.rows]
    for position, row in enumerate(rows):
        if row[at] not in ("", row[0]) and row[at] not in master.by(Party, "party"):
            problems.add_about_code(UNKNOWN_MEMBER, records.place(position), "group", row[at])
            problems.already_explained.add(row[at])
    return replace(records, rows=rows)


def _content(plan: Plan, contract: Contract) -> tuple[list[Any], dict[LineKey, list[int]]]:
    """Returns what the XML keeps of a plan: its plants in order, and the sum of each other kind of line."""
    plants, sums = [], dict[LineKey, Ints]()
    for key, figures, kwh in zip(line_keys(plan), plan.figures.tolist(), plan.kwh, strict=True):
        if key.item == Item.GENERATION:
            plants.append((key, figures))
        else:
            sums[as_in_xml(key, contract)] = sums.get(as_in_xml(key, contract), 0) + kwh
    return plants, {key: kwh.tolist() for key, kwh in sums.items()}


def as_exported(records: Records, master: Master) -> Records:
    """Returns an export without the lines of zeros that were added to it, and with its lines' own groups.

    One that has not been edited is the very plan that was exported, whatever the XML did to its order.
    """
    if not (records.form.startswith(plans.FORM) and any(records.versions)):
        return records
    (code, day), version = records.rows[0][:2], records.versions[0]
    contract = master.contract_on(code, day)
    if not (contract and (revision := revisions({code: [version]}, day, master.as_of).get(code))):
        return records
    exported = plans_at([code], day, revision.exported_as_of)[code]
    added = set(dropped_lines(contract, day, exported, master.as_of))
    groups = {as_in_xml(key, contract): key.group for key in line_keys(exported)}
    draft = PlanDraft(contract, day, records, list(range(len(records.rows))))
    keys = [as_in_xml(key, contract) for key in line_keys(draft.plan())]
    kept = [at for at, key in enumerate(keys) if key not in added or records.values[at].any()]
    if not kept:
        return records
    if _content(replace(draft, positions=kept).plan(), contract) == _content(exported, contract):
        rows, values, numbers = plan_rows(code, day, exported), exported.kwh, []
    else:
        given = ((records.rows[at], groups.get(keys[at])) for at in kept)
        rows = [row if group is None else (*row[:3], group, *row[4:]) for row, group in given]
        values, numbers = records.values[kept], [records.row_numbers[at] for at in kept]
    return replace(records, rows=rows, values=values, row_numbers=numbers, versions=[version] * len(rows))
