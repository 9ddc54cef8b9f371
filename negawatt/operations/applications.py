"""Applying, and a clerk's decision. Both go through the import, so the same rules refuse the same things."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import datetime
from itertools import islice

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop

from negawatt.formats.proposals import Proposal, read_proposal, with_first_days
from negawatt.models import Application, Membership, SuppressionGroup
from negawatt.models.applications import ApplicationKind, ApplicationState
from negawatt.operations.discretion import for_applicant
from negawatt.queries.applications import Proposed, application_checklist, first_day_changed
from negawatt.queries.groups import holder_on
from negawatt.queries.subjects import outdated_endings
from settlement.actors import Actor
from settlement.models import Contract
from settlement.models.changes import ChangeKind
from settlement.operations.catalogue import Catalogue
from settlement.operations.importing import Import
from settlement.operations.master import OUTSIDE_AREAS
from settlement.problems import LIMIT, Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import JAPAN, ContractKind, japan_date

NOT_YOURS = gettext_noop("%(code)s is in use, or is not yours. Choose another code.")
IN_THE_PAST = gettext_noop("An application cannot change days before %(date)s. Ask a clerk to correct those.")
NOT_BEGUN = gettext_noop(
    "Group %(group)s begins on %(date)s. For a site to join sooner, first apply for its settings from that "
    "earlier day."
)
DECIDED: dict[str, str] = {
    ApplicationState.APPROVED: gettext_noop(
        "This application is no longer waiting: %(name)s approved it at %(time)s."
    ),
    ApplicationState.RETURNED: gettext_noop(
        "This application is no longer waiting: %(name)s returned it at %(time)s."
    ),
    ApplicationState.WITHDRAWN: gettext_noop(
        "This application is no longer waiting: %(name)s withdrew it at %(time)s."
    ),
}


def apply(
    *,
    party: str,
    area: str,
    contract: str,
    rows: Proposal,
    statements: Mapping[str, str] = {},
    as_of: int,
    actor: Actor,
    now: datetime,
    catalogue: Catalogue,
    check: Callable[[], None] = lambda: None,
) -> Application:
    """Stores a waiting application, unless its rows could not be imported or `check` then refuses it."""
    if party not in actor.parties:
        raise Refused.because(NOT_YOURS, code=party)
    if not rows:
        raise Refused.because(gettext_noop("There is nothing to apply for."))
    kinds = {
        "suppression_terms": ApplicationKind.CONTRACT,
        "adjustment_agreements": ApplicationKind.AGREEMENT,
    }
    application = Application(
        kind=next((kind for name, kind in kinds.items() if name in rows), ApplicationKind.GROUPS),
        party=party,
        area=area,
        contract=contract,
        rows=rows,
        statements=dict(statements),
        user_id=actor.user_id,
        sender=actor.name,
        sent_at=now,
        as_of=as_of,
    )
    # Checked as the clerk's import would be. Nothing is stored under this borrowed authority.
    try:
        _as_import(application, replace(actor, areas=frozenset([area])), now, catalogue).check()
    except Refused as refused:
        if actor.keeps_own_books:
            raise
        raise Refused(for_applicant(refused.problems, _own_groups(application))) from refused
    check()
    application.save()
    return application


def _own_groups(application: Application) -> set[str]:
    master, today = Master(latest_number()), japan_date(application.sent_at)
    stored = master.rows(SuppressionGroup)
    held = {row.group for row in stored if holder_on(master, row.contract, today) == application.party}
    return held | {row.group for row in Proposed.by(application).of(SuppressionGroup)}


def _as_import(application: Application, actor: Actor, now: datetime, catalogue: Catalogue) -> Import:
    master, proposed = Master(latest_number()), Proposed.by(application)
    _check_ownership(master, application, proposed)
    today = japan_date(application.sent_at)
    if not actor.keeps_own_books and first_day_changed(master, proposed) < today:
        raise Refused.because(IN_THE_PAST, date=today)
    _check_groups_have_begun(master, proposed)
    records = read_proposal(with_first_days(application.rows))
    return Import(actor=actor, now=now, catalogue=catalogue).add_records(records)


def _check_groups_have_begun(master: Master, proposed: Proposed) -> None:
    stored = master.by(SuppressionGroup, "group")
    begins = {code: min(row.first_date for row in rows) for code, rows in stored.items()}
    days = {(row.group, row.valid_from) for row in proposed.of(Membership) if row.valid_to is None}
    if early := sorted({group for group, day in days if day < begins.get(group, day)}):
        raise Refused(Problem.of(NOT_BEGUN, group=group, date=begins[group]) for group in early)


def _check_ownership(master: Master, application: Application, proposed: Proposed) -> None:
    code, new = application.contract, proposed.of(Contract)
    applicant = (code, application.party, application.area, ContractKind.SUPPRESSION)
    if existing := master.contract(code):
        holder = holder_on(master, code, japan_date(application.sent_at))
        is_own = not new and (code, holder, existing.area, existing.kind) == applicant
    else:
        is_own = {(row.contract, row.party, row.area, row.kind) for row in new} == {applicant}
    foreign = set() if is_own else {code}
    foreign |= {other for row in proposed.rows if (other := getattr(row, "contract", code)) != code}
    named = {row.group for row in proposed.of(SuppressionGroup)} | {
        row.group for row in proposed.of(Membership)
    }
    foreign |= {group for group in named if any(row.contract != code for row in master.groups.get(group, ()))}
    foreign |= {row.group for row in proposed.of(SuppressionGroup) if not row.effective_from} & set(
        master.groups
    )
    if foreign:
        raise Refused(Problem.of(NOT_YOURS, code=other) for other in sorted(foreign))


def _close(pk: int, state: str, actor: Actor, now: datetime, reason: str = "") -> Application:
    """Ends an application's wait. The update is the lock: of two clerks at once, one is refused."""
    waiting = Application.objects.filter(pk=pk, state=ApplicationState.WAITING)
    was_waiting = waiting.update(state=state, decided_by=actor.name, decided_at=now, reason=reason)
    application = Application.objects.get(pk=pk)
    if state == ApplicationState.WITHDRAWN:
        if application.party not in actor.parties:
            raise Refused.because(NOT_YOURS, code=application.contract)
    elif application.area not in actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=application.area)
    if not was_waiting:
        time = f"{timezone.localtime(application.decided_at, JAPAN):%Y-%m-%d %H:%M}"
        raise Refused.because(DECIDED[application.state], name=application.decided_by, time=time)
    return application


@transaction.atomic
def approve(
    pk: int, *, confirmed: Collection[str], actor: Actor, now: datetime, catalogue: Catalogue
) -> Application:
    """Imports an application's rows. `confirmed` lists the requirements that the clerk has ticked."""
    application = _close(pk, ApplicationState.APPROVED, actor, now)
    if actor.user_id is not None and actor.user_id == application.user_id and not actor.keeps_own_books:
        raise Refused.because(gettext_noop("You sent this application, so another clerk must approve it."))
    if outdated := list(islice(outdated_endings(application), LIMIT)):
        raise Refused(outdated)
    ticks = application_checklist(Master(latest_number()), application)
    if lacks := [tick.lack for tick in ticks if tick.lack]:
        raise Refused(lacks)
    if not all(tick.is_met and tick.requirement in confirmed for tick in ticks):
        raise Refused.because(gettext_noop("Confirm all four requirements, or return the application."))
    importing = _as_import(application, actor, now, catalogue)
    reason = gettext("Negawatt application %(number)s") % {"number": application}
    application.change = importing.commit(kind=ChangeKind.EDIT, reason=reason).change
    application.save(update_fields=["change"])
    return application


@transaction.atomic
def send_back(pk: int, *, reason: str, actor: Actor, now: datetime) -> Application:
    if not reason.strip():
        raise Refused.because(gettext_noop("Give the applicant a reason."))
    return _close(pk, ApplicationState.RETURNED, actor, now, reason.strip())


@transaction.atomic
def withdraw(pk: int, *, actor: Actor, now: datetime) -> Application:
    return _close(pk, ApplicationState.WITHDRAWN, actor, now)
