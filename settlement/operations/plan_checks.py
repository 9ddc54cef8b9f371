"""What makes a plan unacceptable. One that merely does not match or add up is accepted, and corrected."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import MAX_KWH, Ints
from settlement.calc.matching import is_exchange
from settlement.calc.plans import LAST_PRIORITY, Item, Plan
from settlement.formats.records import Records
from settlement.models import Contract, Party, PlantLink
from settlement.problems import Place, Problems
from settlement.queries.counterparties import UNKNOWN_COUNTERPARTY
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import ContractKind

ITEMS = {item.name.lower(): item for item in Item}
ITEMS_BY_KIND: dict[str, set[str]] = {
    ContractKind.GENERATION: {"generation", "purchase", "sale"},
    ContractKind.DEMAND: {"demand", "purchase", "sale"},
    ContractKind.SUPPRESSION: {"suppression", "baseline", "purchase", "sale"},
}
POINT_ITEMS = ("generation", "suppression", "baseline")
# Jobs that stopped under earlier versions have this stored.
RETIRED = gettext_noop("This is neither a contract nor an exchange code.")


class PlanRow(NamedTuple):
    contract: str
    date: date
    item: str
    group: str
    point: str
    counterparty: str
    priority: int
    sub_priority: int


@dataclass
class PlanDraft:
    """One file's rows for a contract and day."""

    contract: Contract
    date: date
    records: Records
    positions: list[int]
    first_slot: int = 0
    exported_as_of: int | None = None  # The change whose plan the rows were exported from, if they were.

    @property
    def place(self) -> Place:
        return self.records.place(self.positions[0])

    @property
    def kwh(self) -> Ints:
        return self.records.values[self.positions]

    @property
    def export_versions(self) -> set[str]:
        versions = self.records.versions
        return {versions[position] for position in self.positions} - {""} if versions else set()

    def rows(self) -> Iterator[tuple[int, PlanRow]]:
        return ((position, PlanRow(*self.records.rows[position])) for position in self.positions)

    def plan(self) -> Plan:
        rows = [self.records.rows[position] for position in self.positions]
        terms = np.array([(ITEMS[row[2]], row[6], row[7]) for row in rows], dtype=np.int64)
        return Plan([label for row in rows for label in row[3:6]], np.hstack((terms, self.kwh)))


Check = Callable[[Master, Sequence[PlanDraft], Problems], None]


def _line_faults(master: Master, contract: Contract, row: PlanRow) -> Iterator[tuple[str, str]]:
    """Yields each wrong column, with the cause."""
    if row.item not in ITEMS_BY_KIND[contract.kind]:
        yield "item", gettext_noop("A %(kind)s contract's plan cannot have this item.")
        return
    has_point, is_trade = row.item in POINT_ITEMS, row.item in ("purchase", "sale")
    may_name_member = contract.kind == ContractKind.DEMAND
    for column, is_needed in (("group", has_point), ("point", has_point), ("counterparty", is_trade)):
        if is_needed and not getattr(row, column):
            yield column, gettext_noop("A %(item)s line needs this column.")
        elif getattr(row, column) and not is_needed and not (column == "group" and may_name_member):
            yield column, gettext_noop("A %(item)s line does not use this column. Leave it empty.")
    if not has_point and (row.priority, row.sub_priority) != (LAST_PRIORITY, LAST_PRIORITY):
        column = "priority" if row.priority != LAST_PRIORITY else "sub_priority"
        yield column, gettext_noop("A %(item)s line does not use this column. Leave it empty.")
    if has_point and row.group:
        group = in_effect(master.groups.get(row.group, ()), row.date)
        if group is None or group.contract != contract.contract:
            yield "group", gettext_noop("This is not a group of %(contract)s on %(date)s.")
    if (
        may_name_member
        and row.group not in ("", contract.contract)
        and row.group not in master.by(Party, "party")
    ):
        yield "group", gettext_noop("On a demand contract, this column is a member retailer's party code.")
    if (
        is_trade
        and row.counterparty
        and not is_exchange(row.counterparty)
        and not master.contract(row.counterparty)
    ):
        yield "counterparty", UNKNOWN_COUNTERPARTY


def check_lines(master: Master, drafts: Sequence[PlanDraft], problems: Problems) -> None:
    unknown = set()  # Each is reported once for a file, so that a month's plans list them all.
    for draft in drafts:
        seen = set()
        for position, row in draft.rows():
            for column, message in _line_faults(master, draft.contract, row):
                if message == UNKNOWN_COUNTERPARTY:
                    if (draft.records.file, row.counterparty) in unknown:
                        continue
                    unknown.add((draft.records.file, row.counterparty))
                problems.add_about_code(
                    message,
                    draft.records.place(position),
                    column,
                    str(getattr(row, column)),
                    kind=draft.contract.kind,
                    item=row.item,
                    contract=row.contract,
                    own_area=draft.contract.area,
                    date=row.date,
                )
            if row.item in POINT_ITEMS and row[2:5] in seen:
                message = gettext_noop("The plan already has a %(item)s line for this point and group.")
                problems.add(message, draft.records.place(position), "point", row.point, item=row.item)
            if row.item == "demand" and row[2:5] in seen:
                message = gettext_noop("The plan already has a demand line for this retailer. Both count.")
                problems.note(message, draft.records.place(position))
            seen.add(row[2:5])
        totals = draft.kwh.sum(axis=0)
        if totals.max() > MAX_KWH:
            message = gettext_noop("A plan's lines may add up to at most 1,000,000,000 kWh in a slot.")
            problems.add(message, draft.place, str(totals.argmax() + 1), totals.max())


def check_plants(master: Master, drafts: Sequence[PlanDraft], problems: Problems) -> None:
    contracts = {draft.contract.contract for draft in drafts}
    groups = {code for code, rows in master.groups.items() if any(r.contract in contracts for r in rows)}
    links: dict[tuple[str, str], list[PlantLink]] = {}
    for group, rows in master.by(PlantLink, "group", groups).items():
        for link in rows:
            links.setdefault((group, link.plant), []).append(link)
    for draft in drafts:
        for position, row in draft.rows():
            is_checked = row.item == "generation" and row.point and row.group in groups
            if is_checked and not any(
                link.covers(row.date) for link in links.get((row.group, row.point), ())
            ):
                message = gettext_noop("Group %(group)s does not buy from this plant on %(date)s.")
                place = draft.records.place(position)
                problems.add_about_code(message, place, "point", row.point, group=row.group, date=row.date)


CHECKS: tuple[Check, ...] = (check_lines, check_plants)
