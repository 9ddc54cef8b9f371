"""Previewing and submitting plans, from drafts or from files, for any number of contracts and days."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.access import viewer_of, visible
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.models.drafts import Draft
from portal.queries.plans.checks import Checked, Proposal, check
from portal.workflows.desk.corrections import queue_correction
from settlement.calc.plans import Plan
from settlement.calc.plausibility import Anomaly
from settlement.file_store import StoredFile
from settlement.models import Change, PlanVersion
from settlement.operations.importing import Import
from settlement.operations.plans import LINE_CLOSED, SLOT_CLOSED, PlanDrafts, as_records, lock_senders
from settlement.outcomes import Outcome
from settlement.problems import Place, Problem, Problems, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey, histories_of, latest, recent_plans
from settlement.queries.precheck import named_in
from settlement.vocabulary import ContractKind

NO_LINES = gettext_noop("The plan has no lines. To plan nothing, submit a line of zeros.")
NO_PLANS = gettext_noop("There is no plan to submit.")
UNSEEN = gettext_noop(
    "%(sender)s has submitted another plan for %(contract)s on %(date)s meanwhile. "
    "Look at what yours would now change, and submit it again."
)
DRAFT_CHANGED = gettext_noop(
    "A draft was changed, submitted or discarded after this preview. Look at it again before you submit."
)


@dataclass
class Preview:
    as_of: int
    problems: list[Problem] = field(default_factory=list)  # With any, nothing can be submitted.
    proposals: list[Proposal] = field(default_factory=list)
    checked: list[Checked] = field(default_factory=list)
    slips: dict[PlanKey, list[Anomaly]] = field(default_factory=dict)
    notes: list[Problem] = field(default_factory=list)

    @property
    def only_closed_slots(self) -> bool:
        """Whether putting the closed slots back is all that is needed."""
        # Closed slots are looked at only once nothing else is wrong.
        return any(problem.message in (SLOT_CLOSED, LINE_CLOSED) for problem in self.problems)


def _preview(
    user: User, plans: PlanDrafts, problems: list[Problem], master: Master, now: datetime
) -> Preview:
    as_of = master.as_of
    proposals = [Proposal(draft.contract, draft.date, draft.plan()) for draft in plans.all()]
    preview = Preview(as_of, problems, sorted(proposals, key=lambda proposal: proposal.key[::-1]))
    if problems or not proposals:
        preview.problems = problems or [Problem.of(NO_PLANS)]
        return preview
    preview.checked = check(preview.proposals, as_of=as_of, now=now, known=master)
    codes = {proposal.contract.contract for proposal in proposals}
    recent = recent_plans(visible(user, PlanVersion), codes, plans.days, as_of)
    recent |= {(checked.code, checked.date): checked.plan for checked in preview.checked}
    preview.slips = {(checked.code, checked.date): checked.slips(recent) for checked in preview.checked}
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


def _importing(user: User, now: datetime) -> Import:
    return Import(actor=viewer_of(user).as_staff, now=now, catalogue=CATALOGUE)


def preview_files(user: User, files: Sequence[StoredFile], *, now: datetime) -> Preview:
    importing, as_of, problems = _importing(user, now), latest_number(), []
    importing.plans = PlanDrafts()
    try:
        importing.add_files(files).check()
    except Refused as refused:
        problems = refused.problems
    preview = _preview(user, importing.plans, problems, PartialMaster(as_of, ()), now)
    preview.notes = importing.outcome.notes
    return preview


def _refuse_if_overtaken(importing: Import, own: Change | None, seen: int | None) -> None:
    """The last plan received must be the one in force, and its sender must have seen the one before."""
    problems = Problems()
    keys = [(draft.contract.contract, draft.date) for draft in importing.plans.all()]
    for (code, day), history in histories_of(keys).items():
        other = latest([version for version in history if not own or version.number != own.number])
        is_later = other and other.is_submission and other.received_at > importing.now
        if other and (is_later or (seen is not None and other.number > seen)):
            problems.add(UNSEEN, sender=other.sender, contract=code, date=day)
    problems.refuse_if_any()


def _key(user: User, request_key: str) -> str | None:
    return f"plans:{user.pk}:{request_key}" if request_key else None


def _already_done(user: User, request_key: str) -> Outcome | None:
    """Also takes the lock, so that the second of two clicks waits for the first."""
    lock_senders(viewer_of(user).staff_of)
    done = Change.objects.filter(request_key=_key(user, request_key)).first() if request_key else None
    return Outcome.recalled(done) if done else None


@transaction.atomic
def _submit(user: User, importing: Import, seen: int | None, request_key: str) -> Outcome:
    if done := _already_done(user, request_key):
        return done
    outcome = importing.commit(request_key=_key(user, request_key))
    if not importing.plans.days:
        raise Refused.because(NO_PLANS)
    if outcome.change:
        _refuse_if_overtaken(importing, outcome.change, seen)
    queue_correction(outcome.change, now=importing.now)
    return outcome


def submit_files(
    user: User, files: Sequence[StoredFile], *, now: datetime, seen: int | None = None, request_key: str = ""
) -> Outcome:
    """All or nothing. `now` is the moment of receipt, and `seen` the preview's `as_of`.

    The outcome's change is the receipt. There is none if every plan was in force already.
    """
    return _submit(user, _importing(user, now).add_files(files), seen, request_key)


def submit_plans(
    user: User,
    plans: Mapping[PlanKey, Plan],
    *,
    now: datetime,
    seen: int | None = None,
    request_key: str = "",
) -> Outcome:
    """Like `submit_files`."""
    if not all(plan.labels for plan in plans.values()):
        raise Refused.because(NO_LINES)
    records = (as_records(*key, plan) for key, plan in plans.items())
    return _submit(user, _importing(user, now).add_records(records), seen, request_key)


@transaction.atomic
def submit_drafts(
    user: User, stamps: Collection[str], *, now: datetime, seen: int | None = None, request_key: str = ""
) -> Outcome:
    """Submits exactly the drafts that were previewed, and then drops them."""
    if done := _already_done(user, request_key):
        return done
    drafts = visible(user, Draft).filter(stamp__in=stamps)
    plans = {(draft.contract, draft.date): draft.plan for draft in drafts}
    if len(plans) != len(set(stamps)):
        raise Refused.because(DRAFT_CHANGED)
    outcome = submit_plans(user, plans, now=now, seen=seen, request_key=request_key)
    drafts.delete()
    return outcome
