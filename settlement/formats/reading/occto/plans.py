"""Reading the next-day plans: 0250 (demand and procurement) and 0150 (generation and sales)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS, Ints, zeros
from settlement.calc.plans import LAST_PRIORITY
from settlement.formats import cells
from settlement.formats.export_versions import EXPORT_VERSION
from settlement.formats.layouts import CORRECTED_PLANS, OCCTO
from settlement.formats.reading.headings import SLOT_TWICE, SLOTS_LACKING
from settlement.formats.reading.occto import tags
from settlement.formats.reading.occto.tree import SLOT, Fields, Node, label, read_slot_number
from settlement.formats.reading.slots import slot_list
from settlement.formats.records import Layout, Records
from settlement.formats.spelling import narrow

FORM = "OCCTO W6"


class _Line(NamedTuple):
    item: str
    group: str
    point: str
    counterparty: str
    kwh: Ints
    node: Node


class _PlanReader:
    def __init__(self, message: Node, fields: Fields, layout: Layout) -> None:
        self.message, self.fields, self.problems = message, fields, fields.problems
        assert layout.slots
        self.read_kwh = cells.whole_number(low=layout.slots.low, high=layout.slots.high)
        # Totals are compared last, and only if every figure could be read.
        self.totals: list[tuple[Node, str, Ints, Ints]] = []

    def code(self, node: Node, tag: str, *whose: str) -> str:
        return self.fields.read(node, tag, cells.code, *whose) or ""

    def series(
        self, owner: Node, path: Sequence[int], tag: str, *whose: str, needed: bool = False
    ) -> Ints | None:
        """Returns a loop's 48 figures, or None if it is left out.

        Those without slot numbers go by position.
        """
        nodes = list(owner.under(*path))
        if not nodes and not needed:
            return None
        kwh: Ints = zeros(1)[0]
        slots: set[int] = set()
        is_numbered = any(SLOT in node.fields for node in nodes)
        for position, node in enumerate(nodes, start=1):
            slot = self.fields.read(node, SLOT, read_slot_number, *whose) if is_numbered else position
            if slot in slots:
                self.problems.add(SLOT_TWICE, self.fields.place(node), label(tag, *whose), slot)
            elif slot and slot <= SLOTS:
                slots.add(slot)
                kwh[slot - 1] = self.fields.read(node, tag, self.read_kwh, *whose, f"#{slot}") or 0
        if len(nodes) < SLOTS or (len(nodes) > SLOTS and not is_numbered):
            lacking = slot_list([slot for slot in range(1, SLOTS + 1) if slot not in slots]) or "-"
            place = self.fields.place(owner)
            self.problems.add(SLOTS_LACKING, place, label(tag, *whose), found=len(nodes), slots=lacking)
        return kwh

    def expect(self, node: Node, what: str, total: Ints | None, parts: Iterable[Ints]) -> None:
        if total is not None:
            self.totals.append((node, what, total, sum(parts, zeros(1)[0])))

    def check_totals(self) -> None:
        message = gettext_noop("In slot %(slot)s this total differs from its parts, which add up to %(sum)s.")
        for node, what, total, parts in self.totals:
            for slot in np.flatnonzero(total != parts):
                self.problems.add(
                    message, self.fields.place(node), what, total[slot], slot=slot + 1, sum=parts[slot]
                )

    def trades(self, owner: Node, loops: tags.Trades, member: str = "") -> list[_Line]:
        lines = []
        for node in owner.under(loops.outer, loops.counterparties):
            other = self.code(node, tags.COUNTERPARTY, member)
            kwh = self.series(node, [loops.slots], loops.tag, member, other, needed=True)
            assert kwh is not None
            lines.append(_Line(loops.item, member, "", other, kwh, node))
        total = self.series(owner, (loops.outer, loops.total), loops.tag, member)
        self.expect(owner, label(loops.tag, member), total, (line.kwh for line in lines))
        return lines

    def side(self, owner: Node, loops: tags.Side, member: str = "") -> list[_Line]:
        demand = self.series(owner, loops.demand, tags.DEMAND, member)
        lines = [] if demand is None else [_Line("demand", member, "", "", demand, owner)]
        return lines + [line for trades in loops.trades for line in self.trades(owner, trades, member)]

    def demand_plan(self) -> list[_Line]:
        """Returns the members' lines, and the group's for any item that no member lists, such as trades."""
        message, lines, second_totals = self.message, [], []
        whole = self.side(message, tags.WHOLE_GROUP)
        for node in message.under(tags.MEMBERS):
            member = self.code(node, tags.MEMBER)
            lines += self.side(node, tags.ONE_MEMBER, member)
            second_totals.append(self.series(node, tags.ONE_MEMBER.second_total, tags.SECOND_TOTAL, member))
        second_total = self.series(message, tags.WHOLE_GROUP.second_total, tags.SECOND_TOTAL)
        if given := [kwh for kwh in second_totals if kwh is not None]:
            self.expect(message, tags.SECOND_TOTAL, second_total, given)
        itemised = {line.item for line in lines}
        stated, summed = _by_counterparty(whole), _by_counterparty(lines)
        for key in {**stated, **summed}:
            item, other = key
            if item in itemised and any(line.item == item for line in whole):
                tag = {"demand": tags.DEMAND, "purchase": tags.PURCHASE, "sale": tags.SALE}[item]
                self.expect(
                    message, label(tag, other), stated.get(key, zeros(1)[0]), [summed.get(key, zeros(1)[0])]
                )
        return lines + [line for line in whole if line.item not in itemised]

    def generation_plan(self) -> list[_Line]:
        lines: list[_Line] = []
        for group_node in self.message.under(tags.GROUPS):
            group, first = self.code(group_node, tags.GROUP), len(lines)
            for node in group_node.under(tags.PLANTS):
                plant = self.code(node, tags.PLANT, group)
                kwh = self.series(node, [tags.PLANT_SLOTS], tags.GENERATION, group, plant, needed=True)
                assert kwh is not None
                lines.append(_Line("generation", group, plant, "", kwh, node))
            total = self.series(group_node, [tags.GROUP_SLOTS], tags.GROUP_TOTAL, group)
            self.expect(
                group_node, label(tags.GROUP_TOTAL, group), total, (line.kwh for line in lines[first:])
            )
        total = self.series(self.message, tags.GRAND_TOTAL, tags.GENERATION_TOTAL)
        self.expect(self.message, tags.GENERATION_TOTAL, total, (line.kwh for line in lines))
        return lines + [line for loops in tags.GENERATOR_TRADES for line in self.trades(self.message, loops)]


def _by_counterparty(lines: Iterable[_Line]) -> dict[tuple[str, str], Ints]:
    sums: dict[tuple[str, str], Ints] = {}
    for line in lines:
        sums[line.item, line.counterparty] = sums.get((line.item, line.counterparty), 0) + line.kwh
    return sums


READERS = {tags.DEMAND_PLAN: _PlanReader.demand_plan, tags.GENERATION_PLAN: _PlanReader.generation_plan}


def code_of(message: Node) -> str:
    return narrow(message.fields.get(tags.MESSAGE_CODE, ""))


def read_plan(message: Node, fields: Fields, layout: Layout) -> Records:
    """Reads a plan message. One with any problem gives no rows, which would only mislead the later checks."""
    reader, code, problems = _PlanReader(message, fields, layout), code_of(message), fields.problems
    records, problems_before = Records(layout, fields.name, form=f"{FORM} {code}"), len(problems.found)
    # A generator may give only the sender's code. Its contract is then found from its groups.
    names_submitter = code == tags.DEMAND_PLAN or message.fields.get(tags.SUBMITTER)
    contract = reader.code(message, tags.SUBMITTER if names_submitter else tags.SENDER)
    day = fields.read(message, tags.DAY, cells.day)
    lines = READERS[code](reader)
    if len(problems.found) == problems_before:
        reader.check_totals()
    if not lines:
        problems.add(gettext_noop("The plan has no lines."), fields.place(message))
    if len(problems.found) == problems_before:
        start = (contract, day, OCCTO) if layout is CORRECTED_PLANS else (contract, day)
        records.rows = [(*start, *line[:4], LAST_PRIORITY, LAST_PRIORITY) for line in lines]
        records.row_numbers = [line.node.line for line in lines]
        records.values = np.array([line.kwh for line in lines])
        records.versions = [message.fields.get(EXPORT_VERSION.name, "")] * len(lines)
        records.lacks_priorities = code == tags.GENERATION_PLAN
    columns = {
        "contract": tags.SUBMITTER,
        "date": tags.DAY,
        "point": tags.PLANT,
        "counterparty": tags.COUNTERPARTY,
    }
    columns["group"] = tags.MEMBER if code == tags.DEMAND_PLAN else tags.GROUP
    problems.headings |= {(fields.name, column): tag for column, tag in columns.items()}
    return records
