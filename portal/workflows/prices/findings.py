"""Marking findings as checked, and telling the clerks of those still open."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.models import Notice
from portal.models.notices import Topic
from portal.queries.prices.findings import shown_findings
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.notices.sending import close_notices, notify
from pricing.models import Finding, FindingState
from pricing.operations.findings import check_findings
from settlement.actors import Actor
from settlement.vocabulary import Area

MAX_NOTE_LENGTH = 500
OPEN_FINDINGS = gettext_noop("Price checks that need a look: %(count)s.")
CHECKED = gettext_noop("Checked a price finding of %(date)s: %(note)s")


def tell_open_findings(now: datetime) -> None:
    """Keeps one notice open for each area that has open findings."""
    counts = dict(Finding.objects.filter(state=FindingState.OPEN).values_list("area").annotate(Count("pk")))
    notices = (
        Notice(
            key=f"prices:{area}",
            topic=Topic.PRICES,
            area=area,
            message=OPEN_FINDINGS,
            params={"count": count},
            url=f"{reverse('prices:findings')}?area={area}",
        )
        for area, count in counts.items()
    )
    notify(notices, now=now)
    close_notices((f"prices:{area}" for area in Area.values if area not in counts), now=now)


@transaction.atomic
def mark_checked(
    ids: Collection[int], *, note: str, version: str | None = None, actor: Actor, now: datetime
) -> int:
    """Marks those that are open and in the clerk's areas, each with an audit entry. Returns how many.

    The version may cover other findings too, as a page's list does. Only the chosen ones are held to it.
    """
    chosen = Finding.objects.filter(pk__in=ids, area__in=actor.areas).order_by("pk").select_for_update()
    shown = shown_findings(list(chosen))
    if version and shown.changed_since(version):
        refuse_if_stale(shown, version)
    findings = check_findings(ids, note=note, actor=actor, now=now)
    for finding in findings:
        url = reverse("prices:finding", args=[finding.pk])
        audit.record(actor, CHECKED, now=now, area=finding.area, url=url, date=finding.date, note=note)
    tell_open_findings(now)
    return len(findings)
