"""Publishing a run, with its audit entry and its notices. Every path that publishes comes through here."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext_noop

from billing.operations import guards
from billing.queries.calendar import has_timeline
from billing.queries.corrected_plans import awaited_plans
from billing.queries.month_runs import month_runs
from portal.models import Notice
from portal.models.notices import Topic
from portal.queries.runs.drafts import shown_review, why_outdated
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import Stale, refuse_if_stale
from portal.workflows.notices.sending import notify
from portal.workflows.runs.links import run_url, statements_url, timeline_url
from settlement.actors import Actor
from settlement.models import MemberDay, Run
from settlement.operations import runs
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_shares
from settlement.vocabulary import StageName, fiscal_year

SUPERSEDED = gettext_noop("A later report of this month is published already.")
HELD = gettext_noop("Run %(run)s is held, and not published: a later report was published while it waited.")
PUBLISHED = {
    StageName.SOKUHO.value: gettext_noop("The early report for %(first)s to %(last)s is published."),
    StageName.KAKUHO.value: gettext_noop("The confirmed report for %(first)s to %(last)s is published."),
    StageName.SHUSEIHO.value: gettext_noop("The corrected report for %(first)s to %(last)s is published."),
}
PUBLISHED_OUT_OF_ORDER = gettext_noop(
    "%(report_phrase)s It does not replace the later report that was published before it."
)
# By whether it is published out of order.
PUBLISHED_FILLED = {
    False: gettext_noop("%(report_phrase)s %(filled_phrase)s"),
    True: gettext_noop(
        "%(report_phrase)s %(filled_phrase)s "
        "It does not replace the later report that was published before it."
    ),
}
FILLED = gettext_noop("Missing readings were filled with estimates. Their share, by contract: %(shares)s.")


class Superseded(Refused):
    """A later report of the run's month is published already."""


class Outdated(Stale):
    """A held run's inputs have changed since it was started."""


@transaction.atomic
def publish_run(
    run: Run,
    *,
    actor: Actor,
    now: datetime,
    refuse_superseded: bool = True,
    notify_parties: bool = True,
    version: str | None = None,
) -> Run:
    """Publishes a complete run, records that, and tells its parties. Publishing it again changes nothing.

    With `refuse_superseded`, a held run is also refused if its inputs have changed since it was started,
    or if its month has begun to wait for corrected plans.
    """
    guards.require_clerk(actor, [run.area])
    guards.lock_areas([run.area])
    run.refresh_from_db()
    if run.published_at:
        return run
    if refuse_superseded and month_runs(run.area, run.first_date).is_superseded(run):
        raise Superseded.because(SUPERSEDED)
    if refuse_superseded and run.is_held and (changes := why_outdated(run)):
        raise Outdated(changes)
    if refuse_superseded and run.is_held and (awaited := awaited_plans(run, latest_number())):
        raise Refused(awaited)
    if version:
        refuse_if_stale(shown_review(run), version)
    run = runs.publish_run(run.pk, actor=actor, now=now)
    url = run_url(run.pk)
    audit.record(actor, gettext_noop("Published run %(run)s."), now=now, area=run.area, url=url, run=run.pk)
    if notify_parties and not settings.IS_PARTICIPANT:  # There, the month's estimate has the notices.
        notify(_notices(run), now=now)
    return run


@transaction.atomic
def publish_draft(run: Run, *, actor: Actor, now: datetime, version: str | None = None) -> bool:
    """Publishes a run that a clerk has reviewed. Returns False if it had been published already."""
    guards.lock_areas([run.area])
    was_draft = Run.objects.filter(pk=run.pk, published_at=None).exists()
    publish_run(run, actor=actor, now=now, version=version)
    return was_draft


def publish_unless_held(run: Run, now: datetime, *, refuse_superseded: bool = False) -> None:
    """Publishes a run that has just been completed, as whoever started it, unless it is held or a trial.

    With `refuse_superseded`, a run that a later report has overtaken is held, and the clerks are told.
    """
    if run.is_held or run.is_trial:
        return
    actor = _starter(run)
    try:
        publish_run(run, actor=actor, now=now, refuse_superseded=refuse_superseded)
    except Superseded:
        if settings.IS_PARTICIPANT:  # Nobody reviews a held run.
            runs.retract_run(run.pk)
            return
        runs.hold_run(run.pk)
        url, params = run_url(run.pk), {"run": run.pk}
        audit.record(actor, HELD, now=now, area=run.area, url=url, run=run.pk)
        notice = Notice(
            key=f"run-held:{run.pk}", topic=Topic.RESULTS, area=run.area, message=HELD, params=params, url=url
        )
        notify([notice], now=now)


def publish_rebilled_run(run: Run, now: datetime) -> None:
    """Publishes the run behind a month's corrections. Its case tells each affected party once instead."""
    publish_run(run, actor=_starter(run), now=now, refuse_superseded=False, notify_parties=False)


def _starter(run: Run) -> Actor:
    """Returns whoever started a run, whose right to its area was checked then."""
    return Actor(run.started_by, run.user_id, areas=frozenset([run.area]))


def _notices(run: Run) -> Iterator[Notice]:
    """Yields a notice for each party of a published run, unless a newer run has replaced it already.

    The report that the timeline shows has one notice for its month and stage, which a newer run updates.
    A run of any other period, or of a month without a timeline, has a notice of its own, which leads
    to the statements.
    """
    month = run.first_date.replace(day=1)
    reports = month_runs(run.area, month)
    if reports.is_replaced(run):
        return
    if reports.published(run.stage)[-1:] == [run] and has_timeline(run.area, month):
        period, url = str(month), timeline_url(run.area, month)
    else:
        period = f"{run.first_date}:{run.last_date}"
        url = statements_url(fiscal_year(run.last_date))
    is_overtaken, shares = reports.is_overtaken(run.stage), _filled_shares(run)
    for party in sorted(_parties(run)):
        message = PUBLISHED[run.stage]
        params: dict[str, object] = {"first": run.first_date, "last": run.last_date, "run": run.pk}
        if party in shares:
            params |= {"report_phrase": message, "filled_phrase": FILLED, "shares": ", ".join(shares[party])}
            message = PUBLISHED_FILLED[is_overtaken]
        elif is_overtaken:
            message, params = PUBLISHED_OUT_OF_ORDER, params | {"report_phrase": message}
        yield Notice(
            key=f"report:{run.area}:{period}:{run.stage}:{party}",
            topic=Topic.RESULTS,
            party=party,
            area=run.area,
            for_retailers=True,
            message=message,
            params=params,
            url=url,
        )


def _filled_shares(run: Run) -> dict[str, list[str]]:
    """Returns by party each contract whose figures, or whose member's share, rest on filled readings."""
    shares = defaultdict(list)
    for account, share in sorted(filled_shares(run.days.all()).items()) if run.fills_gaps else ():
        if account != WHOLE_AREA and account.member != account.holder:
            shares[account.member or account.holder].append(f"{account.contract} {share.percent}%")
    return shares


def _parties(run: Run) -> set[str]:
    """Returns the holders of a run's contracts, and their member retailers."""
    members = MemberDay.objects.filter(result__run_days__run=run).values_list("party", flat=True)
    return {*run.charges.values_list("party", flat=True), *members.distinct()}
