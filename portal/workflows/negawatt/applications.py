"""An application's way from the aggregator to a clerk and back."""

from collections.abc import Collection, Mapping
from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.formats.proposals import Proposal
from negawatt.models import Application
from negawatt.operations import applications
from portal.catalogue import CATALOGUE
from portal.models import Notice
from portal.models.notices import Topic
from portal.workflows.audit import trail as audit
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.notices.sending import close_notices, notify
from settlement.actors import Actor

SENT = gettext_noop("Negawatt application %(number)s for %(contract)s was sent for approval.")
APPROVED = gettext_noop("Negawatt application %(number)s for %(contract)s was approved.")
RETURNED = gettext_noop("Negawatt application %(number)s for %(contract)s was returned: %(reason)s")
WITHDRAWN = gettext_noop("Negawatt application %(number)s for %(contract)s was withdrawn.")


def _tell(application: Application, message: str, actor: Actor, now: datetime) -> None:
    """The clerks hear of a new one, and the applicant of the decision."""
    key, url = (
        f"negawatt:application:{application.pk}",
        reverse("negawatt:application", args=[application.pk]),
    )
    params = {"number": application, "contract": application.contract, "reason": application.reason}
    audit.record(actor, message, now=now, area=application.area, party=application.party, url=url, **params)
    notice = Notice(
        key=key, topic=Topic.NEGAWATT, area=application.area, message=message, params=params, url=url
    )
    if message != SENT:
        close_notices([key], now=now)
        notice.key, notice.party = f"{key}:decision", application.party
    if message != WITHDRAWN:
        notify([notice], now=now)


@transaction.atomic
def send_application(
    *,
    party: str,
    area: str,
    contract: str,
    rows: Proposal,
    statements: Mapping[str, str] = {},
    actor: Actor,
    now: datetime,
) -> Application:
    application = applications.apply(
        party=party,
        area=area,
        contract=contract,
        rows=rows,
        statements=statements,
        actor=actor,
        now=now,
        catalogue=CATALOGUE,
    )
    _tell(application, SENT, actor, now)
    return application


@transaction.atomic
def approve_application(pk: int, *, confirmed: Collection[str], actor: Actor, now: datetime) -> Application:
    application = applications.approve(pk, confirmed=confirmed, actor=actor, now=now, catalogue=CATALOGUE)
    queue_correction(application.change, now=now)
    _tell(application, APPROVED, actor, now)
    return application


@transaction.atomic
def return_application(pk: int, *, reason: str, actor: Actor, now: datetime) -> Application:
    application = applications.send_back(pk, reason=reason, actor=actor, now=now)
    _tell(application, RETURNED, actor, now)
    return application


@transaction.atomic
def withdraw_application(pk: int, *, actor: Actor, now: datetime) -> Application:
    application = applications.withdraw(pk, actor=actor, now=now)
    _tell(application, WITHDRAWN, actor, now)
    return application
