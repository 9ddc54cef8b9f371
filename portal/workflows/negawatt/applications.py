"""An application's way from the aggregator to a clerk and back."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.formats.proposals import Proposal
from negawatt.models import Application
from negawatt.operations import applications
from negawatt.queries import proposals
from negawatt.queries.proposals import Values
from negawatt.queries.sorting import sort_sites
from negawatt.vocabulary import DECLARED
from portal.catalogue import CATALOGUE
from portal.models import Notice
from portal.models.notices import Topic
from portal.workflows.audit import trail as audit
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.notices.sending import close_notices, notify
from settlement.actors import Actor
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

SENT = gettext_noop("Negawatt application %(number)s for %(contract)s was sent for approval.")
APPROVED = gettext_noop("Negawatt application %(number)s for %(contract)s was approved.")
RETURNED = gettext_noop("Negawatt application %(number)s for %(contract)s was returned: %(reason)s")
WITHDRAWN = gettext_noop("Negawatt application %(number)s for %(contract)s was withdrawn.")


def _record_and_notify(application: Application, message: str, actor: Actor, now: datetime) -> None:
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
    _record_and_notify(application, SENT, actor, now)
    return application


# Each `apply_for_…` takes its answers by column name, and raises Refused as the import of its rows would.


def _about(contract: Contract, values: Values) -> dict[str, Any]:
    return {**values, "party": contract.party, "area": contract.area, "contract": contract.contract}


def _send(values: Values, rows: Proposal, actor: Actor, now: datetime) -> Application:
    return send_application(
        party=values["party"],
        area=values["area"],
        contract=values["contract"],
        rows=rows,
        statements={name.value: values[name] for name in DECLARED if name in values},
        actor=actor,
        now=now,
    )


def apply_for_contract(values: Values, *, actor: Actor, now: datetime) -> Application:
    return _send(values, proposals.contract_rows(Master(latest_number()), values, is_new=True), actor, now)


def apply_for_terms(contract: Contract, values: Values, *, actor: Actor, now: datetime) -> Application:
    values = _about(contract, values)
    return _send(values, proposals.contract_rows(Master(latest_number()), values, is_new=False), actor, now)


def apply_for_agreement(contract: Contract, values: Values, *, actor: Actor, now: datetime) -> Application:
    values = _about(contract, values)
    return _send(values, proposals.agreement_rows(Master(latest_number()), values), actor, now)


def apply_for_group(contract: Contract, values: Values, *, actor: Actor, now: datetime) -> Application:
    values = _about(contract, values)
    rows = proposals.group_rows(
        values, code=values["group"], sites=values["sites"], first_date=values["first_date"]
    )
    return _send(values, rows, actor, now)


def apply_for_sorted_groups(
    contract: Contract, values: Values, *, actor: Actor, now: datetime
) -> Application:
    """Applies for the groups that `sort_sites` gives, without the sites that it leaves out."""
    rows = sort_sites(Master(latest_number()), contract, **values).rows()
    return _send(_about(contract, values), rows, actor, now)


def apply_for_settings(
    contract: Contract, group: str, values: Values, *, actor: Actor, now: datetime
) -> Application:
    values = _about(contract, values) | {"group": group, "effective_from": values["first_date"]}
    rows = proposals.group_rows(values, code=group, sites=(), first_date=values["first_date"])
    return _send(values, rows, actor, now)


def apply_for_joining(
    contract: Contract, group: str, values: Values, *, actor: Actor, now: datetime
) -> Application:
    rows = proposals.group_rows(None, code=group, sites=values["sites"], first_date=values["first_date"])
    return _send(_about(contract, values), rows, actor, now)


def apply_for_leaving(
    contract: Contract, group: str, values: Values, *, actor: Actor, now: datetime
) -> Application:
    master = Master(latest_number())
    rows = proposals.leaving_rows(master, code=group, sites=values["sites"], last_date=values["last_date"])
    return _send(_about(contract, values), rows, actor, now)


@transaction.atomic
def approve_application(pk: int, *, confirmed: Collection[str], actor: Actor, now: datetime) -> Application:
    application = applications.approve(pk, confirmed=confirmed, actor=actor, now=now, catalogue=CATALOGUE)
    queue_correction(application.change, now=now)
    _record_and_notify(application, APPROVED, actor, now)
    return application


@transaction.atomic
def return_application(pk: int, *, reason: str, actor: Actor, now: datetime) -> Application:
    application = applications.send_back(pk, reason=reason, actor=actor, now=now)
    _record_and_notify(application, RETURNED, actor, now)
    return application


@transaction.atomic
def withdraw_application(pk: int, *, actor: Actor, now: datetime) -> Application:
    application = applications.withdraw(pk, actor=actor, now=now)
    _record_and_notify(application, WITHDRAWN, actor, now)
    return application
