"""Ticking findings off the work list."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from pricing.models import Finding, FindingState
from settlement.actors import Actor
from settlement.problems import Refused


@transaction.atomic
def check_findings(ids: Collection[int], *, note: str, actor: Actor, now: datetime) -> list[Finding]:
    """Returns those that were open, and in the clerk's areas. No price changes."""
    if not note.strip():
        raise Refused.because(gettext_noop("Say what you found, for whoever looks at this later."))
    chosen = Finding.objects.filter(pk__in=ids, area__in=actor.areas, state=FindingState.OPEN)
    findings = list(chosen.select_for_update())
    if not findings:
        raise Refused.because(gettext_noop("Choose at least one open finding."))
    chosen.update(state=FindingState.CHECKED, note=note.strip(), checked_by=actor.name, checked_at=now)
    return findings
