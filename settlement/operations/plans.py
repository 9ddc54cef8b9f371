"""Checking and writing plans, and holding participants to gate closure."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from zlib import crc32

import numpy as np
from django.db import connection
from django.utils.translation import gettext_noop

from settlement.actors import Actor, Clock
from settlement.calc.arrays import SLOTS, positions
from settlement.calc.plan_edits import as_one_plan, figures_for, line_keys, total_of
from settlement.calc.plans import Item, Plan, Submission
from settlement.formats.layouts import PLANS
from settlement.formats.records import Records
from settlement.formats.storage.blocks import pack
from settlement.models import Change, PlanVersion, SourceFile
from settlement.models.series import NOT_YET
from settlement.operations.bulk import insert_rows
from settlement.operations.catalogue import Days
from settlement.operations.master import GIVEN_TWICE, OUTSIDE_AREAS
from settlement.operations.plan_checks import PlanDraft
from settlement.outcomes import Outcome
from settlement.problems import Place, Problems
from settlement.queries.deadlines import first_open_slot
from settlement.queries.master import Master
from settlement.queries.plan_order import Overtaking, overtakings
from settlement.queries.plans import plan_rows, submissions
from settlement.queries.series_kinds import BadRow, valid_contract

COLUMNS = ("change_id", "file_id", "contract", "date", "first_slot", "lines", "block", "since", "ahead_of")
SLOT_CLOSED = gettext_noop("This slot is past gate closure, so it must stay at %(stood)s.")
LINE_CLOSED = gettext_noop("The line %(line)s has figures past gate closure, so it cannot be left out.")
ARRIVED_LATER = gettext_noop(
    "Another plan for %(contract)s on %(date)s arrived after this one, and replaces it in the slots "
    "that were then open."
)
TOO_MANY_DAYS = gettext_noop("One submission can have plans for at most %(days)s different days.")
MAX_DAYS = 1000
SENDER_LOCK = 0x706C61  # Any number that nothing else in the database locks.


def lock_senders(parties: Iterable[str]) -> None:
    """Until the transaction ends, no other submission or draft of these parties is stored."""
    # On SQLite the IMMEDIATE transaction is already that lock.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            for key in sorted({crc32(party.encode()) >> 1 for party in parties}):
                cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [SENDER_LOCK, key])


def as_records(contract: str, day: date, plan: Plan) -> Records:
    """Returns a plan as if it were read from a file, so that a problem's row is the number of its line."""
    numbers = list(range(1, len(plan.kwh) + 1))
    return Records(PLANS, f"{contract} {day}", plan_rows(contract, day, plan), numbers, plan.kwh)


@dataclass
class PlanDrafts:
    """One call's plans, by day and contract."""

    days: dict[date, dict[str, PlanDraft]] = field(default_factory=lambda: defaultdict(dict))
    overtaken: dict[tuple[str, date], Overtaking] = field(default_factory=dict)

    def all(self) -> list[PlanDraft]:
        return [draft for drafts in self.days.values() for draft in drafts.values()]

    def add(self, records: Records, master: Master, actor: Actor, problems: Problems) -> None:
        plans: dict[tuple[str, date], list[int]] = defaultdict(list)
        for position, row in enumerate(records.rows):
            plans[row[0], row[1]].append(position)
        if actor.is_participant and len({day for _, day in plans}.union(self.days)) > MAX_DAYS:
            problems.add(TOO_MANY_DAYS, Place(records.file), days=f"{MAX_DAYS:,}")
            return
        for (code, day), rows in plans.items():
            place = records.place(rows[0])
            held = master.contract_on(code, day)
            if actor.is_participant and (held is None or held.party not in actor.parties):
                message = gettext_noop("You hold no contract with this code on %(date)s.")
                problems.add(message, place, "contract", code, date=day)
                continue
            try:
                draft = PlanDraft(valid_contract(master, "contract", code, day), day, records, rows)
            except BadRow as bad:
                problems.add_about_code(bad.message, place, bad.column, bad.value, **bad.params)
                continue
            if not actor.is_participant and draft.contract.area not in actor.areas:
                problems.add(OUTSIDE_AREAS, place, "contract", code, area=draft.contract.area)
                continue
            other = self.days[day].setdefault(code, draft)
            if other is not draft and not other.plan().same_as(draft.plan()):
                problems.add(GIVEN_TWICE, place, "contract", code, other=other.place)

    def leave_out(self, draft: PlanDraft) -> None:
        del self.days[draft.date][draft.contract.contract]
        if not self.days[draft.date]:
            del self.days[draft.date]

    def find_places(self, arrived: datetime, clock: Clock | None, as_of: int) -> None:
        """Finds the plans that arrived while these waited. Without a clock, these come last."""
        if clock and (keys := {(code, day) for day, drafts in self.days.items() for code in drafts}):
            self.overtaken = overtakings(keys, arrived=arrived, present=clock(), as_of=as_of)

    def hold_to_gate_closure(self, master: Master, now: datetime, problems: Problems) -> None:
        for day, drafts in self.days.items():
            for draft in drafts.values():
                draft.first_slot = first_open_slot(master, draft.contract.area, day, now)
            partly_closed = [code for code, draft in drafts.items() if draft.first_slot]
            in_force = submissions(partly_closed, day, master.as_of) if partly_closed else {}
            for code in partly_closed:
                if later := self.overtaken.get((code, day)):
                    in_force[code] = submissions([code], day, master.as_of, without=later.changes).get(
                        code, []
                    )
                _check_closed_slots(drafts[code], in_force.get(code, ()), problems)

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome, only: Days = None
    ) -> Iterator[None]:
        """Writes the plans, yielding after each day's short transaction. A repeat gets no block."""
        for day, drafts in sorted(self.days.items()):
            if only is not None and day not in only:
                continue
            in_force = submissions(drafts, day, as_of)
            rows = []
            for code, draft in drafts.items():
                if draft.first_slot == SLOTS:  # It has passed the check of closed slots, and has no others.
                    outcome.count(PLANS, day, added=0, changed=0, given=1)
                    continue
                plan, later, stored = draft.plan(), self.overtaken.get((code, day)), in_force.get(code, ())
                is_new = bool(later) or not _repeats(stored, plan, draft.first_slot)
                outcome.count(PLANS, day, added=int(not stored), changed=int(is_new), given=1)
                if later and later.stands:
                    outcome.note(ARRIVED_LATER, Place(draft.records.file), contract=code, date=day)
                elif is_new and stored and outcome.room_for(PLANS):
                    outcome.replaces(PLANS, (code, day), _day_totals(as_one_plan(stored), plan))
                if is_new:
                    outcome.touch([draft.contract.area], day)
                file = files.get(draft.records.file)
                sent = (change.pk, file and file.pk, code, day, draft.first_slot, len(plan.kwh))
                block, since = (pack(plan.labels, plan.figures), 0) if is_new else (b"", NOT_YET)
                rows.append((*sent, block, since, later and later.ahead_of))
            insert_rows(PlanVersion, COLUMNS, rows)
            yield


def _repeats(in_force: Sequence[Submission], plan: Plan, first_slot: int) -> bool:
    """Returns whether a plan is in force already, in every slot that it can change."""
    return bool(in_force) and in_force[-1].first_slot <= first_slot and in_force[-1].plan.same_as(plan)


def _day_totals(old: Plan, new: Plan) -> Iterator[tuple[str, int, int]]:
    return ((i.name.lower(), int(total_of(old, i).sum()), int(total_of(new, i).sum())) for i in Item)


def _check_closed_slots(draft: PlanDraft, in_force: Sequence[Submission], problems: Problems) -> None:
    """A closed slot must carry the figures that stood at its gate closure; a line left out counts as 0."""
    plans = as_one_plan(in_force), draft.plan()
    lines = dict(zip(line_keys(plans[1]), draft.positions, strict=True))
    index = positions(dict.fromkeys([*lines, *line_keys(plans[0])]))
    old, new = (figures_for(plan, index)[:, : draft.first_slot] for plan in plans)
    keys = list(index)
    for row in np.flatnonzero((old != new).any(axis=1)).tolist():
        key, slot = keys[row], int((old[row] != new[row]).argmax())
        if key in lines:
            place = draft.records.place(lines[key])
            problems.add(SLOT_CLOSED, place, str(slot + 1), new[row, slot], stood=old[row, slot])
        else:
            line = " ".join(filter(None, (Item(key.item).name.lower(), *key[1:])))
            problems.add(LINE_CLOSED, draft.place, str(slot + 1), line=line)
