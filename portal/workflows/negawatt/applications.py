"""An application's way from the aggregator to a clerk and back."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.formats.proposals import Proposal
from negawatt.models import Application
from negawatt.operations import applications
from negawatt.vocabulary import Requirement
from portal.catalogue import CATALOGUE
from portal.models import Notice
from portal.models.notices import Topic
from portal.queries.negawatt.dependants import application_confirmation, to_plan_again
from portal.queries.negawatt.versions import shown_application
from portal.workflows.audit import trail as audit
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.guards.dependants import refuse_if_changed, refuse_if_unconfirmed
from portal.workflows.notices.sending import close_notices, notify
from settlement.actors import Actor
from settlement.operations.changes import lock_numbering
from settlement.problems import Refused
from settlement.queries.changes import latest_number

SENT = gettext_noop("Negawatt application %(number)s for %(contract)s was sent for approval.")
APPROVED = gettext_noop("Negawatt application %(number)s for %(contract)s was approved.")
PLAN_AGAIN = gettext_noop(
    "Negawatt application %(number)s for %(contract)s was approved. "
    "These events were planned for other sites, so plan them again: %(events)s"
)
STORED = gettext_noop("Negawatt application %(number)s for %(contract)s was stored.")
STORED_PLAN_AGAIN = gettext_noop(
    "Negawatt application %(number)s for %(contract)s was stored. "
    "These events were planned for other sites, so plan them again: %(events)s"
)
COMPANY_ONLY = gettext_noop("Only the company's own staff can do this.")
RETURNED = gettext_noop("Negawatt application %(number)s for %(contract)s was returned: %(reason)s")
WITHDRAWN = gettext_noop("Negawatt application %(number)s for %(contract)s was withdrawn.")


def _record_and_notify(
    application: Application, message: str, actor: Actor, now: datetime, events: str = ""
) -> None:
    """Audits a step, and tells the clerks of a new application or the applicant of the decision."""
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
    if events:
        notice.message = STORED_PLAN_AGAIN if message == STORED else PLAN_AGAIN
        notice.params = params | {"events": events}
    if events or message not in (WITHDRAWN, STORED):
        notify([notice], now=now)


@transaction.atomic
def send_application(
    *,
    party: str,
    area: str,
    contract: str,
    rows: Proposal,
    statements: Mapping[str, str] = {},
    as_of: int | None = None,
    check: Callable[[], None] = lambda: None,
    actor: Actor,
    now: datetime,
) -> Application:
    """In a participant's portal, the company's rows are stored at once, and anyone else's refused."""
    if settings.IS_PARTICIPANT and not actor.keeps_own_books:
        raise Refused.because(COMPANY_ONLY)
    application = applications.apply(
        party=party,
        area=area,
        contract=contract,
        rows=rows,
        statements=statements,
        as_of=latest_number() if as_of is None else as_of,
        actor=actor,
        now=now,
        catalogue=CATALOGUE,
        check=check,
    )
    if actor.keeps_own_books:
        return _store_at_once(application, replace(actor, areas=frozenset([area])), now)
    _record_and_notify(application, SENT, actor, now)
    return application


def _store_at_once(application: Application, actor: Actor, now: datetime) -> Application:
    """Its sender has declared the requirements, and has seen what rests on the change."""
    lock_numbering()
    events = to_plan_again(application_confirmation(application))
    stored = applications.approve(
        application.pk, confirmed=Requirement.values, actor=actor, now=now, catalogue=CATALOGUE
    )
    queue_correction(stored.change, now=now)
    _record_and_notify(stored, STORED, actor, now, events)
    return stored


def _lock(pk: int) -> Application:
    return Application.objects.select_for_update().get(pk=pk)


@transaction.atomic
def approve_application(
    pk: int, *, confirmed: Collection[str], version: str | None = None, actor: Actor, now: datetime
) -> Application:
    """Returns the application, whose `change` is None if all its rows were in force already."""
    application = _lock(pk)
    lock_numbering()
    confirmation = application_confirmation(application)
    refuse_if_unconfirmed(confirmation, version)
    application = applications.approve(pk, confirmed=confirmed, actor=actor, now=now, catalogue=CATALOGUE)
    queue_correction(application.change, now=now)
    _record_and_notify(application, APPROVED, actor, now, to_plan_again(confirmation))
    return application


@transaction.atomic
def return_application(
    pk: int, *, reason: str, version: str | None = None, actor: Actor, now: datetime
) -> Application:
    refuse_if_changed(shown_application(_lock(pk)), version)
    application = applications.send_back(pk, reason=reason, actor=actor, now=now)
    _record_and_notify(application, RETURNED, actor, now)
    return application


@transaction.atomic
def withdraw_application(pk: int, *, version: str | None = None, actor: Actor, now: datetime) -> Application:
    """Withdrawing rests on nothing but the application's state."""
    if (application := _lock(pk)).decided_at:
        refuse_if_changed(shown_application(application), version)
    application = applications.withdraw(pk, actor=actor, now=now)
    _record_and_notify(application, WITHDRAWN, actor, now)
    return application
