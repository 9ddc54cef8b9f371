"""The rows that an application proposes: kept as the cells of a file, and read by the same rules."""

from collections.abc import Iterable, Mapping
from typing import Any

from negawatt.formats import layouts
from settlement.formats.layouts import CONTRACTS
from settlement.formats.records import Layout, Records
from settlement.formats.writing import as_text
from settlement.problems import Problems

LAYOUTS = {
    layout.name: layout
    for layout in (CONTRACTS, layouts.TERMS, layouts.AGREEMENTS, layouts.GROUPS, layouts.SITES)
}
Proposal = dict[str, list[dict[str, str]]]


def proposal(*tables: tuple[Layout, Iterable[Mapping[str, Any]]]) -> Proposal:
    """Returns rows as a file's cells. Keys that are not columns are ignored, and absent columns blank."""

    def cell(value: Any) -> str:
        return "" if value is None else str(as_text(value))

    rows = {
        layout.name: [{name: cell(row.get(name)) for name in layout.names} for row in table]
        for layout, table in tables
    }
    return {name: table for name, table in rows.items() if table}


def with_first_days(rows: Proposal) -> Proposal:
    """Dates each new group from its first site's first day. Undated, it would be part of every past day."""
    first: dict[str, str] = {}
    for site in rows.get(layouts.SITES.name, ()):
        first[site["group"]] = min(site["valid_from"], first.get(site["group"], site["valid_from"]))
    groups = [
        group | {"effective_from": group.get("effective_from") or first.get(group["group"], "")}
        for group in rows.get(layouts.GROUPS.name, ())
    ]
    return rows | {layouts.GROUPS.name: groups} if groups else rows


def read_proposal(rows: Proposal) -> list[Records]:
    """Parses the cells into records. Raises Refused for a cell that a file could not hold either."""
    from settlement.formats.reading.tables import read_cells  # Slow to import, and a run reads no cells.

    problems, records = Problems(), []
    for name, table in rows.items():
        layout = LAYOUTS[name]
        cells = enumerate(([row.get(column, "") for column in layout.names] for row in table), start=1)
        records.append(read_cells(layout, cells, problems))
    problems.refuse_if_any()
    return records
