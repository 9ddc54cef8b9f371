"""Entering several loss rates at once."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from django.utils.translation import gettext_noop

from portal.workflows.master.editing import add_rows
from settlement.actors import Actor
from settlement.models import LossRate
from settlement.outcomes import Outcome
from settlement.problems import Refused


def add_loss_rates(rates: Sequence[Mapping[str, object]], *, actor: Actor, now: datetime) -> Outcome:
    """Adds all of them as one change, or none. None replaces a rate that is there."""
    if not rates:
        raise Refused.because(gettext_noop("Enter at least one rate."))
    return add_rows(LossRate, rates, actor=actor, now=now)
