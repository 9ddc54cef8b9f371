"""Dry runs of a submission: the checks of the real operation, and the correction, with nothing stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.utils.translation import gettext_noop

from portal.access import viewer_of, visible
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.queries.plans.checks import CheckedPlan, Proposal, check
from settlement.calc.plans import Plan
from settlement.calc.plausibility import Anomaly
from settlement.file_store import StoredFile
from settlement.models import PlanVersion
from settlement.operations.importing import Import
from settlement.operations.plans import LINE_CLOSED, SLOT_CLOSED, PlanDrafts, as_records
from settlement.problems import Place, Problem, Problems, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey, recent_plans
from settlement.queries.precheck import named_in
from settlement.vocabulary import ContractKind

NO_LINES = gettext_noop("The plan has no lines. To plan nothing, submit a line of zeros.")
NO_PLANS = gettext_noop("There is no plan to submit.")


@dataclass
class Preview:
    as_of: int
    problems: list[Problem] = field(default_factory=list)  # With any, nothing can be submitted.
    proposals: list[Proposal] = field(default_factory=list)
    checked: list[CheckedPlan] = field(default_factory=list)
    anomalies: dict[PlanKey, list[Anomaly]] = field(default_factory=dict)
    notes: list[Problem] = field(default_factory=list)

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


def _preview(
    user: User, plans: PlanDrafts, problems: list[Problem], master: Master, now: datetime
) -> Preview:
    as_of = master.as_of
    proposals = [Proposal(draft.contract, draft.date, draft.plan()) for draft in plans.all()]
    preview = Preview(as_of, problems, sorted(proposals, key=lambda proposal: proposal.key[::-1]))
    if problems or not proposals:
        preview.problems = problems or [Problem.of(NO_PLANS)]
        return preview
    preview.checked = check(preview.proposals, as_of=as_of, now=now, master=master)
    codes = {proposal.contract.contract for proposal in proposals}
    recent = recent_plans(visible(user, PlanVersion), codes, plans.days, as_of)
    recent |= {checked.key: checked.plan for checked in preview.checked}
    preview.anomalies = {checked.key: checked.anomalies(recent) for checked in preview.checked}
    return preview


def preview_plans(user: User, plans: Mapping[PlanKey, Plan], *, now: datetime) -> Preview:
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
        if not problems.found:
            drafts.hold_to_gate_closure(master, now, problems)
        problems.refuse_if_any()
    except Refused as refused:
        return _preview(user, drafts, refused.problems, master, now)
    return _preview(user, drafts, [], master, now)


def preview_files(user: User, files: Sequence[StoredFile], *, now: datetime) -> Preview:
    """Applies the same checks as `submit_files`."""
    importing, as_of, problems = staff_import(user, now), latest_number(), []
    importing.plans = PlanDrafts()
    try:
        importing.add_files(files).check()
    except Refused as refused:
        problems = refused.problems
    preview = _preview(user, importing.plans, problems, PartialMaster(as_of, ()), now)
    preview.notes = importing.outcome.notes
    return preview
