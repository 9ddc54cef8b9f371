"""Checking and writing plans, and holding participants to gate closure."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.plans import Plan, Submission, sheets_in_force
from settlement.formats.blocks import pack
from settlement.formats.layouts import PLANS
from settlement.formats.records import Records
from settlement.models import Change, PlanVersion, SourceFile
from settlement.operations.actors import Actor
from settlement.operations.bulk import insert_rows
from settlement.operations.master import GIVEN_TWICE, OUTSIDE_AREAS
from settlement.operations.outcomes import Outcome
from settlement.operations.plan_checks import PlanDraft
from settlement.operations.series_kinds import BadRow, valid_contract
from settlement.problems import Problems
from settlement.queries.deadlines import first_open_slot
from settlement.queries.master import Master
from settlement.queries.plans import submissions

COLUMNS = ("change_id", "file_id", "contract", "date", "first_slot", "lines", "block")
LineKey = tuple[int, str, str, str]


@dataclass
class PlanDrafts:
    """One call's plans, by day and contract."""

    days: dict[date, dict[str, PlanDraft]] = field(default_factory=lambda: defaultdict(dict))

    def all(self) -> list[PlanDraft]:
        return [draft for drafts in self.days.values() for draft in drafts.values()]

    def add(self, records: Records, master: Master, actor: Actor, problems: Problems) -> None:
        plans: dict[tuple[str, date], list[int]] = defaultdict(list)
        for position, row in enumerate(records.rows):
            plans[row[0], row[1]].append(position)
        for (code, day), positions in plans.items():
            place = records.place(positions[0])
            held = master.contract_on(code, day)
            if actor.is_participant and (held is None or held.party not in actor.parties):
                message = gettext_noop("You hold no contract with this code on %(date)s.")
                problems.add(message, place, "contract", code, date=day)
                continue
            try:
                draft = PlanDraft(valid_contract(master, "contract", code, day), day, records, positions)
            except BadRow as bad:
                problems.add_about_code(bad.message, place, bad.column, bad.value, **bad.params)
                continue
            if not actor.is_participant and draft.contract.area not in actor.areas:
                problems.add(OUTSIDE_AREAS, place, "contract", code, area=draft.contract.area)
                continue
            other = self.days[day].setdefault(code, draft)
            if other is not draft and not other.plan().same_as(draft.plan()):
                problems.add(GIVEN_TWICE, place, "contract", code, other=other.place)

    def hold_to_gate_closure(self, master: Master, now: datetime, problems: Problems) -> None:
        for day, drafts in self.days.items():
            for draft in drafts.values():
                draft.first_slot = first_open_slot(master, draft.contract.area, day, now)
            partly_closed = [code for code, draft in drafts.items() if draft.first_slot]
            in_force = submissions(partly_closed, day, master.as_of) if partly_closed else {}
            for code in partly_closed:
                _check_closed_slots(drafts[code], in_force.get(code, ()), problems)

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome
    ) -> Iterator[None]:
        """Writes what differs from the plans in force, yielding after each day's short transaction."""
        for day, drafts in sorted(self.days.items()):
            in_force = submissions(drafts, day, as_of)
            rows = []
            for code, draft in drafts.items():
                plan = draft.plan()
                open_sheets = [
                    s for s in sheets_in_force(in_force.get(code, ())) if s.stop > draft.first_slot
                ]
                is_same = draft.first_slot == SLOTS or (
                    len(open_sheets) == 1
                    and open_sheets[0].start <= draft.first_slot
                    and open_sheets[0].plan.same_as(plan)
                )
                outcome.count(
                    PLANS, added=int(not is_same and code not in in_force), changed=1 - is_same, given=1
                )
                if not is_same:
                    file = files.get(draft.records.file)
                    block = pack(plan.labels, plan.figures)
                    rows.append(
                        (change.pk, file and file.pk, code, day, draft.first_slot, len(plan.kwh), block)
                    )
                    outcome.touch([draft.contract.area], day)
            insert_rows(PlanVersion, COLUMNS, rows)
            yield


def _figures_by_line(plan: Plan, start: int, stop: int, sums: dict[LineKey, Ints]) -> None:
    for line in plan.lines():
        sums[line.item, line.group, line.point, line.counterparty][start:stop] += line.kwh[start:stop]


def _check_closed_slots(draft: PlanDraft, in_force: Sequence[Submission], problems: Problems) -> None:
    """A closed slot must carry the figures that stood at its gate closure; a line left out counts as 0."""
    old: dict[LineKey, Ints] = defaultdict(lambda: np.zeros(SLOTS, dtype=np.int64))
    new: dict[LineKey, Ints] = defaultdict(lambda: np.zeros(SLOTS, dtype=np.int64))
    for sheet in sheets_in_force(in_force):
        _figures_by_line(sheet.plan, sheet.start, min(sheet.stop, draft.first_slot), old)
    plan = draft.plan()
    _figures_by_line(plan, 0, draft.first_slot, new)
    positions = {
        (line.item, line.group, line.point, line.counterparty): position
        for line, position in zip(plan.lines(), draft.positions, strict=True)
    }
    for key in list({**new, **old}):
        if len(slots := np.flatnonzero(old[key] != new[key])):
            slot, stood = str(slots[0] + 1), old[key][slots[0]]
            if key in positions:
                message = gettext_noop("This slot is past gate closure, so it must stay at %(stood)s.")
                problems.add(
                    message, draft.records.place(positions[key]), slot, new[key][slots[0]], stood=stood
                )
            else:
                message = gettext_noop(
                    "The line %(line)s has figures past gate closure, so it cannot be left out."
                )
                problems.add(message, draft.place, slot, line=" ".join(filter(None, key[1:])) or "demand")
