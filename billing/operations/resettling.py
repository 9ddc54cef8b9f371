"""Finding the billed months whose inputs were revised, and settling them again as trials."""

from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from itertools import groupby

from django.db import transaction
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext_noop

from billing.formats.content import OUTSIDE
from billing.models import BilledMonth, Billing, BillingState, Case, CaseOrigin, CaseState, CauseShare
from billing.operations import guards, outcomes, proposals
from billing.operations.trials import try_billing
from billing.queries.breakdowns import net_by, unexplained
from billing.queries.disputes import case_holding, waiting_in_month
from billing.queries.drafts import Draft
from billing.queries.outdated import MarketsOf, Revised, markets_as_of
from billing.queries.outside import changes_between, is_recounted
from billing.queries.revisions import Revisions
from billing.queries.suspects import suspect_months
from settlement.actors import Clock, Progress, no_progress
from settlement.calc.causes import Cause
from settlement.models import Run, RunDay
from settlement.operations.bulk import insert_rows
from settlement.operations.comparisons import compare_runs
from settlement.operations.memory import tuned_for_arrays
from settlement.queries.changes import latest_number
from settlement.queries.comparisons import waterfalls
from settlement.queries.fit_prices import FIT_KINDS
from settlement.queries.run_rules import RunRules
from settlement.vocabulary import month_end

RESETTLING = gettext_noop("Settling billed months again")
# Called with a run whose charges are the billed ones, and the change as of which it stands.
Unchanged = Callable[[Run, int], object]


def pass_over_untouched(as_of: int, *, extra: RunRules) -> list[BilledMonth]:
    """Marks the months that no change can have altered, and returns the others."""
    behind = list(BilledMonth.objects.filter(checked_as_of__lt=as_of))
    suspects = suspect_months(behind, as_of, extra=extra)
    untouched = defaultdict(list)
    for billed in set(behind) - set(suspects):
        untouched[billed.checked_as_of].append(billed.pk)
    for was, ids in untouched.items():
        BilledMonth.objects.filter(pk__in=ids, checked_as_of=was).update(checked_as_of=as_of)
    prefetch_related_objects(suspects, "latest__run")
    return suspects


def resettle_revised(
    *, extra: RunRules, clock: Clock, progress: Progress = no_progress, if_unchanged: Unchanged | None = None
) -> list[Case]:
    """Every revised month's amounts for approval, each put into a case. Returns the cases that gained some.

    Safe to call again after a crash, or twice at once: a month that is up to date is passed over.
    """
    as_of = latest_number()
    suspects = pass_over_untouched(as_of, extra=extra)
    markets_of = markets_as_of(as_of, extra)
    cases: list[int | None] = []
    for month, group in groupby(suspects, lambda billed: billed.month):
        areas = list(group)
        revisions = Revisions(min(billed.latest.as_of for billed in areas), as_of, month, extra=extra)
        for billed in areas:
            progress(RESETTLING, len(cases), len(suspects))
            cases.append(_resettle(billed, revisions, markets_of, extra, clock, if_unchanged))
    progress(RESETTLING, len(suspects), len(suspects))
    return list(Case.objects.filter(pk__in={case for case in cases if case}).order_by("pk"))


@tuned_for_arrays()
def _resettle(
    billed: BilledMonth,
    revisions: Revisions,
    markets_of: MarketsOf,
    extra: RunRules,
    clock: Clock,
    if_unchanged: Unchanged | None,
) -> int | None:
    area, month, as_of = billed.area, billed.month, revisions.as_of
    pending = proposals.pending_billing(area, month)
    if pending and pending.state == BillingState.APPROVED:
        return None  # It is looked at again once it is issued.
    unchanged = BilledMonth.objects.filter(
        pk=billed.pk, latest=billed.latest, checked_as_of=billed.checked_as_of
    )
    basis = (pending and pending.trial) or billed.latest.run
    assert basis
    revised = Revised(basis, revisions, markets_of)
    is_blocked = pending and pending.state == BillingState.BLOCKED
    if not (is_blocked or is_recounted(pending or billed.latest) or revised.is_outdated):
        if if_unchanged and not pending:
            if_unchanged(basis, as_of)
        unchanged.update(checked_as_of=as_of)
        return None

    billing = proposals.new_billing(area, month, billed, as_of=as_of, now=clock())
    draft = try_billing(billing, revised, markets_of, extra=extra, clock=clock)
    billing.inputs = _inputs(billed, revisions, draft)
    if if_unchanged and draft and not draft.documents:
        if_unchanged(draft.run, as_of)  # Before the month is marked, so that a crash loses nothing.
    with transaction.atomic():
        guards.lock_areas([area])
        pending = proposals.pending_billing(area, month)
        if (pending and pending.state == BillingState.APPROVED) or not unchanged.update(checked_as_of=as_of):
            return None  # Another worker, or the settle command, got there first.
        if pending:
            proposals.drop(pending)
        if draft is None or draft.documents:
            billing.case = (pending and pending.case) or _case_for(billing, clock())
            if draft:
                proposals.save_draft(draft)
            else:
                billing.save()
            outcomes.move_disputes(waiting_in_month(area, month), billing.case, now=clock())
        if case_id := billing.case_id or (pending and pending.case_id):
            proposals.amounts_changed(case_id, now=clock())
    return billing.case_id


def _inputs(billed: BilledMonth, revisions: Revisions, draft: Draft | None) -> list[int]:
    """Returns the changes that may account for a re-bill. FIT prices cannot, if no group was charged them."""
    touches = revisions.within(billed.area, billed.month, month_end(billed.month), since=billed.latest.as_of)
    if draft is None:
        return sorted({touch.change for touch in touches})
    days = RunDay.objects.filter(run__in=(billed.latest.run_id, draft.run.pk), fit_prices__isnull=False)
    priced = set(days.values_list("date", flat=True))
    numbers = {touch.change for touch in touches if touch.kind not in FIT_KINDS or touch.first_date in priced}
    return sorted(numbers | changes_between(draft.earlier, draft.counted))


def _case_for(billing: Billing, now: datetime) -> Case:
    """The case that holds the month, or else the one that the portal keeps for the area."""
    area, month = billing.area, billing.month
    if case := case_holding(area, month):
        return case
    # One that awaits approval has a cause written for its own months, so it takes no more.
    found = Case.objects.filter(origin=CaseOrigin.FOUND, areas=area, state=CaseState.OPEN)
    if case := found.order_by("pk").first():
        case.first_month, case.last_month = min(case.first_month, month), max(case.last_month, month)
        case.save(update_fields=["first_month", "last_month"])
        return case
    return Case.objects.create(
        origin=CaseOrigin.FOUND, areas=area, first_month=month, last_month=month, opened_at=now
    )


def explain_rebills(*, extra: RunRules, progress: Progress = no_progress) -> None:
    """Split each party's difference by cause. It can be slow, so it follows the amounts for approval."""
    billings = list(
        unexplained(Billing.objects.select_related("previous_run", "trial", "run")).order_by("-pk")
    )
    for done, billing in enumerate(billings):
        progress(gettext_noop("Working out the causes"), done, len(billings))
        after = billing.trial or billing.run
        assert billing.previous_run
        assert after
        shares: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0, 0])
        for waterfall in waterfalls(compare_runs(billing.previous_run, after, extra=extra)):
            for cause, part in waterfall.parts.items():
                if not part.is_zero:
                    share = shares[waterfall.party, cause.value]
                    share[0] += part.net_yen
                    share[1] += part.net_with_tax - part.net_yen
        for party, net in net_by(billing.bases.filter(basis=OUTSIDE), "party").items():
            shares[party, OUTSIDE] = list(net)
        with transaction.atomic():
            guards.lock_areas([billing.area])
            if (first := billing.differences.first()) and not billing.causes.exists():
                if not shares:  # Only a new tax rate moves kWh between lines without changing a total.
                    shares[first.party, Cause.MASTER.value] = [0, 0]
                rows = ((billing.pk, *key, *share) for key, share in shares.items())
                insert_rows(CauseShare, ("billing_id", "party", "cause", "yen", "tax"), rows)
