"""Turning an aggregator's answers into an application.

Each `apply_for_…` takes its answers by column name, and raises Refused as the import of its rows would. Which
rows matter depends on the answers, so a form's version is the change number that it was shown as of, followed
by the digest of the dependants that it listed.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext_noop

from negawatt.formats.proposals import Proposal
from negawatt.models import Application, SuppressionGroup
from negawatt.queries import proposals
from negawatt.queries.proposals import Values
from negawatt.queries.sorting import sort_sites
from negawatt.queries.subjects import Subject, waiting_about
from negawatt.vocabulary import DECLARED
from portal.queries.dependants import SEPARATOR, Confirmation
from portal.queries.negawatt.dependants import dependants_of, sorting_confirmation
from portal.queries.negawatt.versions import shown_subject
from portal.queries.shown import Shown
from portal.workflows.guards.dependants import refuse_if_changed, refuse_if_unconfirmed
from portal.workflows.negawatt.applications import send_application
from settlement.actors import Actor
from settlement.models import Contract
from settlement.operations.plans import lock_senders
from settlement.problems import Conflicting
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

CODES = "new codes"  # Locked like a party, so that two applicants at once cannot take the same one.
ASKED_FOR = gettext_noop("Another waiting application asks for the code %(code)s. %(free)s is free.")


class Applicant(NamedTuple):
    """Who applies, when, and from which version of the form."""

    actor: Actor
    now: datetime
    version: str | None = None


class Sent(NamedTuple):
    application: Application
    was_waiting: bool  # The same application had been sent before, so nothing was stored.


def _held_to(subject: Subject, master: Master, version: str | None) -> tuple[Shown, str | None]:
    """Returns the subject as it is, and a form's version in the guards' terms, or raises Stale."""
    number, separator, listed = (version or str(master.as_of)).partition(SEPARATOR)
    is_known = number.isdecimal() and len(number) < 19 and int(number) <= master.as_of
    seen, current = shown_subject(subject, earlier=int(number) if is_known else 0, later=master.as_of)
    version = f"{seen.version}{separator}{listed}" if is_known else version
    refuse_if_changed(current, version)
    return current, version


def _about(contract: Contract, values: Values) -> dict[str, Any]:
    return {**values, "party": contract.party, "area": contract.area, "contract": contract.contract}


@transaction.atomic
def _send(
    master: Master,
    values: Values,
    rows: Proposal,
    by: Applicant,
    *,
    new_code: str = "",
    check: Callable[[], None] = lambda: None,
) -> Sent:
    """Stores the application with `master`'s number, so that its clerk sees any change that slips past."""
    party, area, contract = values["party"], values["area"], values["contract"]
    statements = {name.value: values[name] for name in DECLARED if name in values}
    lock_senders([party, CODES] if new_code else [party])
    if party in by.actor.parties:
        for waiting in waiting_about(Subject.of(contract, rows), party):
            if (waiting.rows, waiting.statements) == (rows, statements):
                return Sent(waiting, was_waiting=True)
    if new_code and party in by.actor.parties and new_code in proposals.codes_asked_for():
        free = next(proposals.free_codes(master, "N" if new_code == contract else "S"))
        raise Conflicting.because(ASKED_FOR, code=new_code, free=free)
    application = send_application(
        party=party,
        area=area,
        contract=contract,
        rows=rows,
        statements=statements,
        as_of=master.as_of,
        check=check,
        actor=by.actor,
        now=by.now,
    )
    return Sent(application, was_waiting=False)


def _send_change(master: Master, values: Values, rows: Proposal, by: Applicant, new_code: str = "") -> Sent:
    shown, version = _held_to(Subject.of(values["contract"], rows), master, by.version)

    def check() -> None:
        refuse_if_unconfirmed(Confirmation(shown, dependants_of(master, values["contract"], rows)), version)

    return _send(master, values, rows, by, new_code=new_code, check=check)


def apply_for_contract(values: Values, by: Applicant) -> Sent:
    master = Master(latest_number())
    return _send(
        master, values, proposals.contract_rows(master, values, is_new=True), by, new_code=values["contract"]
    )


def apply_for_terms(contract: Contract, values: Values, by: Applicant) -> Sent:
    master, values = Master(latest_number()), _about(contract, values)
    return _send_change(master, values, proposals.contract_rows(master, values, is_new=False), by)


def apply_for_agreement(contract: Contract, values: Values, by: Applicant) -> Sent:
    master, values = Master(latest_number()), _about(contract, values)
    return _send_change(master, values, proposals.agreement_rows(master, values), by)


def apply_for_group(contract: Contract, values: Values, by: Applicant) -> Sent:
    values, code = _about(contract, values), values["group"]
    rows = proposals.group_rows(values, code=code, sites=values["sites"], first_date=values["first_date"])
    return _send_change(Master(latest_number()), values, rows, by, code)


@transaction.atomic
def apply_for_sorted_groups(contract: Contract, values: Values, by: Applicant) -> Sent:
    """Applies for the groups that `sort_sites` gives. The version is that of the sorting that was shown."""
    lock_senders([contract.party, CODES])
    master = Master(latest_number())
    result = sort_sites(master, contract, **values)
    refuse_if_unconfirmed(sorting_confirmation(master, contract, result), by.version)
    return _send(master, _about(contract, values), result.rows(), by)


def apply_for_settings(contract: Contract, group: str, values: Values, by: Applicant) -> Sent:
    values = _about(contract, values) | {"group": group, "effective_from": values["first_date"]}
    rows = proposals.group_rows(values, code=group, sites=(), first_date=values["first_date"])
    return _send_change(Master(latest_number()), values, rows, by)


def apply_for_joining(contract: Contract, group: str, values: Values, by: Applicant) -> Sent:
    rows = proposals.group_rows(None, code=group, sites=values["sites"], first_date=values["first_date"])
    return _send_change(Master(latest_number()), _about(contract, values), rows, by)


def apply_for_leaving(contract: Contract, group: str | None, values: Values, by: Applicant) -> Sent:
    """Without `group`, the sites leave whichever of the contract's groups they are in."""
    master, sites = Master(latest_number()), values["sites"]
    own = master.by(SuppressionGroup, "contract").get(contract.contract, ())
    groups = [group] if group else sorted({row.group for row in own})
    # First, since there are no rows for a site that has left meanwhile.
    _held_to(Subject(contract.contract, left=set(groups), sites=set(sites)), master, by.version)
    rows = proposals.leaving_rows(master, groups=groups, sites=sites, last_date=values["last_date"])
    return _send_change(master, _about(contract, values), rows, by)
