"""Telling holders of OCCTO's corrected plans, and the clerks' review of those that differ."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Count, Q, QuerySet, Sum
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.access import Viewer
from portal.models import Notice, Topic
from portal.queries.desk.corrected_plans import corrected_plan_records, for_listing
from portal.queries.desk.shown_corrected_plans import Selection, shown_corrected_plan, with_editor
from portal.workflows.audit import trail as audit
from portal.workflows.desk.review import MAX_NAMED_IN_TRAIL
from portal.workflows.desk.selections import MAX_EXPLAINED, UNCHECKED, Seen, lock_days
from portal.workflows.guards.stale import Stale, changes_in, refuse_if_stale
from portal.workflows.notices.sending import notify
from settlement.models import CorrectedPlan, PlanCheck
from settlement.models.corrected_plans import AWAITS_REVIEW
from settlement.problems import Problem
from settlement.vocabulary import month_end

ALL_AGREE = gettext_noop(
    "OCCTO's corrected plans for %(month)s are loaded, and 修正報 uses them. Plans: %(count)s. "
    "They agree with the portal's deemed plans."
)
SOME_DIFFER = gettext_noop(
    "OCCTO's corrected plans for %(month)s are loaded, and 修正報 uses them. Plans: %(count)s. "
    "Those that differ from the portal's deemed plans: %(differing)s."
)
WITHDRAWN = gettext_noop(
    "OCCTO's corrected plans for %(month)s no longer apply. 修正報 uses the portal's deemed plans."
)
REVIEWED = gettext_noop("Marked corrected plans as reviewed (%(count)s): %(plans)s")
REOPENED = gettext_noop("Put corrected plans back in the review queue (%(count)s): %(plans)s")
MORE_CHANGED = gettext_noop("Other corrected plans that you chose and that have changed: %(count)s.")
GONE = gettext_noop("Nothing was done, because corrected plans that you chose no longer apply: %(count)s.")


def tell_corrected_plans(now: datetime) -> None:
    """Sends each holder one notice for a month. A day is marked as told in the transaction that tells it."""
    news = PlanCheck.objects.filter(has_corrected_news=True)
    for area, month in sorted({(area, day.replace(day=1)) for area, day in news.values_list("area", "date")}):
        with transaction.atomic():
            days = PlanCheck.objects.filter(area=area, date__range=(month, month_end(month)))
            locked = list(days.select_for_update().order_by("date").values_list("pk", flat=True))
            news.filter(pk__in=locked).update(has_corrected_news=False)
            _tell_month(area, month, now)


def _tell_month(area: str, month: date, now: datetime) -> None:
    prefix, name = f"corrected:{area}:{month:%Y-%m}:", f"{month:%Y-%m}"
    rows = CorrectedPlan.objects.filter(area=area, date__range=(month, month_end(month)))
    sums = rows.values_list("party").annotate(
        count=Count("pk"),
        differing=Count("pk", filter=Q(differs=True)),
        # It is not shown. It makes a revision news, though the counts stay the same.
        revision=Sum("loaded_in") + Sum("changed_in"),
    )
    told = Notice.objects.filter(key__startswith=prefix).values_list("party", flat=True)
    contents: dict[str, tuple[str, dict[str, int]]] = {party: (WITHDRAWN, {}) for party in told}
    for party, count, differing, revision in sums:
        params = {"count": count, "differing": differing, "revision": int(revision)}
        contents[party] = SOME_DIFFER if differing else ALL_AGREE, params
    notices = [
        Notice(
            key=f"{prefix}{party}",
            topic=Topic.MISMATCH,
            party=party,
            area=area,
            message=message,
            params={"month": name, **params},
            url=f"{reverse('desk:corrected-plans')}?view=all&area={area}&month={name}",
        )
        for party, (message, params) in contents.items()
    ]
    notify(notices, now=now)


def _held_to(seen: Seen, plans: QuerySet[CorrectedPlan], viewer: Viewer) -> QuerySet[CorrectedPlan]:
    """Locks the rows in the clerk's areas and returns them. Raises Stale if any is not as it was seen."""
    rows = lock_days(plans.filter(area__in=viewer.areas))
    if seen.whole:
        refuse_if_stale(Selection(rows, viewer).shown(), seen.whole)
    records = corrected_plan_records(for_listing(rows.filter(pk__in=seen.each).order_by("pk")), viewer)
    stale = [record for record in records if shown_corrected_plan(record).version != seen.each[record.id]]
    problems: list[Problem] = []
    for record in stale[:MAX_EXPLAINED]:
        problems += changes_in(with_editor(record, seen.each[record.id]), seen.each[record.id])
    if len(stale) > MAX_EXPLAINED:
        problems.append(Problem.of(MORE_CHANGED, count=len(stale) - MAX_EXPLAINED))
    if gone := len(seen.each) - len(records):
        problems.append(Problem.of(GONE, count=gone))
    if problems:
        raise Stale(problems)
    return rows


def _update(
    plans: QuerySet[CorrectedPlan], viewer: Viewer, now: datetime, action: str, **fields: object
) -> int:
    """Updates the rows, with an audit entry for each area. Returns how many."""
    changed = 0
    for area in sorted(viewer.areas):
        rows = plans.filter(area=area)
        named = list(rows.order_by("date", "pk").values_list("contract", "date")[:MAX_NAMED_IN_TRAIL])
        if named and (count := rows.update(**fields)):
            which = ", ".join(f"{contract} {day}" for contract, day in named) + " …" * (count > len(named))
            url = reverse("desk:corrected-plan", args=named[0]) if count == 1 else ""
            audit.record(
                viewer.as_clerk, action, now=now, area=area, party="", url=url, count=count, plans=which
            )
            changed += count
    return changed


@transaction.atomic
def review_corrected_plans(
    plans: QuerySet[CorrectedPlan], *, viewer: Viewer, now: datetime, seen: Seen = UNCHECKED
) -> int:
    """Marks those that are in the queue, and returns how many. One that agrees never is."""
    rows = _held_to(seen, plans, viewer).filter(AWAITS_REVIEW)
    return _update(rows, viewer, now, REVIEWED, reviewed_at=now, reviewed_by=viewer.user)


@transaction.atomic
def reopen_corrected_plans(
    plans: QuerySet[CorrectedPlan], *, viewer: Viewer, now: datetime, seen: Seen = UNCHECKED
) -> int:
    """Puts those that were reviewed back in the queue, and returns how many."""
    rows = _held_to(seen, plans, viewer).exclude(reviewed_at=None)
    return _update(rows, viewer, now, REOPENED, reviewed_at=None, reviewed_by=None)
