"""Dry runs of a submission: the checks of the real operation, and the correction, with nothing stored."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext_noop

from portal.access import viewer_of, visible
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.queries.files.profiles import NO_REPLIES, Replies
from portal.queries.plans.checks import CheckedPlan, Proposal, check
from portal.queries.plans.replacements import Replacement, base_of_copy, replacement
from settlement.calc.plan_edits import LineKey, line_keys
from settlement.calc.plans import Plan
from settlement.calc.plausibility import Anomaly
from settlement.file_store import StoredFile
from settlement.formats.questions import Reading
from settlement.formats.records import SLOT_COLUMNS
from settlement.models import PlanVersion
from settlement.operations.importing import Import
from settlement.operations.plan_revisions import LEFT_OUT
from settlement.operations.plans import LINE_CLOSED, SLOT_CLOSED, PlanDrafts, as_records
from settlement.problems import Place, Problem, Problems, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey, Version, histories_of, latest, recent_plans
from settlement.queries.precheck import named_in
from settlement.vocabulary import ContractKind

NO_LINES = gettext_noop("The plan has no lines. To plan nothing, submit a line of zeros.")
NO_PLANS = gettext_noop("There is no plan to submit.")


class Location(NamedTuple):
    """What a problem is about, as far as that is known."""

    plan: PlanKey | None
    line: LineKey | None
    slot: int | None  # Counted from 1.


@dataclass
class Preview:
    as_of: int
    plans: PlanDrafts
    problems: list[Problem] = field(default_factory=list)  # With any, nothing can be submitted.
    bases: Mapping[PlanKey, int] = field(default_factory=dict)  # The change that each plan was made from.
    proposals: list[Proposal] = field(default_factory=list)
    checked: list[CheckedPlan] = field(default_factory=list)
    anomalies: dict[PlanKey, list[Anomaly]] = field(default_factory=dict)
    histories: dict[PlanKey, list[Version]] = field(default_factory=dict)
    replacements: dict[PlanKey, Replacement | None] = field(default_factory=dict)
    notes: list[Problem] = field(default_factory=list)
    columns: dict[tuple[str, str], str] = field(default_factory=dict)  # By file and the sender's heading.
    readings: list[Reading] = field(default_factory=list)

    @property
    def left_out(self) -> list[Problem]:
        """Returns the notes of unedited days that would have undone a later change."""
        return [note for note in self.notes if note.message == LEFT_OUT]

    @property
    def doubts(self) -> list[Problem]:
        return [note for note in self.notes if note.is_doubt]

    @cached_property
    def _lines(self) -> dict[Place, tuple[PlanKey, LineKey]]:
        return {
            draft.records.place(position): ((draft.contract.contract, draft.date), line)
            for draft in self.plans.all()
            for position, line in zip(draft.positions, line_keys(draft.plan()), strict=True)
        }

    def locate(self, problem: Problem) -> Location:
        plan, line = self._lines.get(Place(problem.file, problem.row), (None, None))
        column = self.columns.get((problem.file, problem.column), problem.column)
        slot = int(column) if column in SLOT_COLUMNS else None
        return Location(plan, line if problem_line(problem) else None, slot)

    @property
    def only_closed_slots(self) -> bool:
        """Returns whether the only problem is that closed slots were changed."""
        # Closed slots are looked at only once nothing else is wrong.
        return any(problem.message in (SLOT_CLOSED, LINE_CLOSED) for problem in self.problems)


def problem_line(problem: Problem) -> int | None:
    """Returns the number of the plan's line that a problem is about, or None if it is about no given line."""
    return None if problem.message == LINE_CLOSED else problem.row


def staff_import(user: User, now: datetime) -> Import:
    """Returns an empty import that takes only the plans of the user's parties, and holds to gate closure."""
    return Import(actor=viewer_of(user).as_staff, now=now, catalogue=CATALOGUE)


def read_into(importing: Import, files: Sequence[StoredFile], replies: Replies) -> Import:
    importing.add_files(files, answers=replies.answers)
    return importing if replies.is_lenient else importing.hold_to_answers(replies.answers)


def readings_of_files(
    user: User, files: Sequence[StoredFile], *, now: datetime, replies: Replies
) -> list[Reading]:
    """Returns how the files' tables are read, without checking the plans in them."""
    importing = staff_import(user, now)
    with suppress(Refused):
        read_into(importing, files, replies)
    return importing.readings


def _completed(user: User, preview: Preview, master: Master, now: datetime) -> Preview:
    as_of, plans = master.as_of, preview.plans
    proposals = [Proposal(draft.contract, draft.date, draft.plan()) for draft in plans.all()]
    preview.proposals = sorted(proposals, key=lambda proposal: proposal.key[::-1])
    if preview.problems or not proposals:
        preview.problems = preview.problems or [Problem.of(NO_PLANS)]
        return preview
    preview.checked = check(
        preview.proposals, as_of=as_of, now=now, master=master, as_record=viewer_of(user).is_company
    )
    preview.histories = histories_of([proposal.key for proposal in proposals])
    for checked in preview.checked:
        version = latest([one for one in preview.histories[checked.key] if one.number <= as_of])
        base = preview.bases.get(checked.key, base_of_copy(user, version))
        preview.replacements[checked.key] = replacement(version, checked.in_force, checked.plan, base)
    codes = {proposal.contract.contract for proposal in proposals}
    recent = recent_plans(visible(user, PlanVersion), codes, plans.days, as_of)
    recent |= {checked.key: checked.plan for checked in preview.checked}
    preview.anomalies = {checked.key: checked.anomalies(recent) for checked in preview.checked}
    return preview


def preview_plans(
    user: User, plans: Mapping[PlanKey, Plan], *, now: datetime, bases: Mapping[PlanKey, int] | None = None
) -> Preview:
    """Applies the same checks as `submit_plans`, but reads only the master data that they touch."""
    actor, as_of, problems, drafts = viewer_of(user).as_staff, latest_number(), Problems(), PlanDrafts()
    master: Master = PartialMaster(as_of, {code for code, _ in plans} | named_in(plans.values()))
    if any((own := master.contract(code)) and own.kind == ContractKind.SUPPRESSION for code, _ in plans):
        master = Master(as_of)  # A site can be shared with any other aggregator.
    try:
        for (code, day), plan in plans.items():
            if not plan.labels:
                problems.add(NO_LINES, Place(f"{code} {day}"))
            drafts.add(as_records(code, day, plan), master, actor, problems)
        for plan_check in CATALOGUE.plan_checks:
            plan_check(master, drafts.all(), problems)
        if not (problems.found or actor.keeps_own_books):
            drafts.hold_to_gate_closure(master, now, problems)
        problems.refuse_if_any()
    except Refused as refused:
        return _completed(user, Preview(as_of, drafts, refused.problems), master, now)
    return _completed(user, Preview(as_of, drafts, bases=bases or {}), master, now)


def preview_files(
    user: User, files: Sequence[StoredFile], *, now: datetime, replies: Replies = NO_REPLIES
) -> Preview:
    """Applies the same checks as `submit_files`. What changed since an export is shown, and not refused."""
    importing, as_of, problems = staff_import(user, now), latest_number(), []
    importing.plans = PlanDrafts()
    try:
        read_into(importing, files, replies).over_revisions().check()
    except Refused as refused:
        problems = refused.problems
    preview = Preview(
        as_of, importing.plans, problems, notes=importing.outcome.notes, readings=importing.readings
    )
    preview.bases = {
        (draft.contract.contract, draft.date): draft.exported_as_of
        for draft in importing.plans.all()
        if draft.exported_as_of is not None
    }
    preview.columns = {(file, given): column for (file, column), given in importing.problems.headings.items()}
    return _completed(user, preview, PartialMaster(as_of, ()), now)
