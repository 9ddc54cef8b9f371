"""A measured result's way from the aggregator to a clerk, and into the demand contract's instructions."""

from datetime import date, datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.models import InstructionProposal
from negawatt.models.instructions import InstructionKind
from negawatt.operations import instructions
from negawatt.queries.instructions import measured_on, review
from portal.catalogue import CATALOGUE
from portal.models import Notice
from portal.models.notices import Topic
from portal.queries.negawatt.instructions import shown_proposal, shown_results
from portal.workflows.audit import trail as audit
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.notices.sending import close_notices, notify
from settlement.actors import Actor
from settlement.operations.changes import lock_numbering
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

PROPOSED = gettext_noop(
    "%(contract)s proposes %(kwh)s kWh as the instruction on %(demand_contract)s for %(date)s (%(number)s)."
)
ACCEPTED = gettext_noop(
    "The %(kwh)s kWh that %(contract)s measured on %(date)s are now an instruction on %(demand_contract)s "
    "(%(number)s). They count from the next settlement."
)
RETURNED = gettext_noop("Proposed instruction %(number)s for %(date)s was returned: %(reason)s")


def _key(proposal: InstructionProposal) -> str:
    return f"negawatt:proposal:{proposal.pk}"


def _record_and_notify(
    proposal: InstructionProposal, message: str, parties: set[str], actor: Actor, now: datetime
) -> None:
    """A blank party stands for the area's clerks."""
    url, area = reverse("negawatt:proposal", args=[proposal.pk]), proposal.area
    params = {
        name: str(getattr(proposal, name)) for name in ("contract", "demand_contract", "date", "reason")
    }
    params |= {"number": str(proposal), "kwh": f"{proposal.total_kwh:,}"}
    audit.record(actor, message, now=now, area=area, party=proposal.party, url=url, **params)
    notices = (
        Notice(
            key=f"{_key(proposal)}:{party}" if party else _key(proposal),
            topic=Topic.NEGAWATT,
            area=area,
            party=party,
            message=message,
            params=params,
            url=url,
        )
        for party in sorted(parties)
    )
    notify(notices, now=now)


@transaction.atomic
def propose_instructions(
    code: str, day: date, *, version: str | None = None, actor: Actor, now: datetime
) -> list[InstructionProposal]:
    lock_numbering()
    master = Master(latest_number())
    contract = master.contract_on(code, day)
    if contract is None or contract.party not in actor.parties:
        raise Refused.because(instructions.NO_RESULT, contract=code, date=day)
    results = list(measured_on(master, code, day).values())
    refuse_if_stale(shown_results(code, day, results), version)
    proposals = instructions.propose(contract, day, results, actor=actor, now=now)
    close_notices([_key(result.waiting) for result in results if result.waiting and result.is_news], now=now)
    for proposal in proposals:
        _record_and_notify(proposal, PROPOSED, {""}, actor, now)
    return proposals


@transaction.atomic
def accept_proposal(
    pk: int,
    *,
    kind: str = InstructionKind.EMERGENCY.value,
    loaded: str = "",
    version: str | None = None,
    actor: Actor,
    now: datetime,
) -> InstructionProposal:
    lock_numbering()
    proposal = InstructionProposal.objects.get(pk=pk)
    checked = review(Master(latest_number()), proposal)
    refuse_if_stale(shown_proposal(proposal, checked), version)
    instructions.accept(checked, kind=kind, loaded=loaded, actor=actor, now=now, catalogue=CATALOGUE)
    queue_correction(proposal.change, now=now)
    close_notices([_key(proposal)], now=now)
    _record_and_notify(proposal, ACCEPTED, {proposal.party, proposal.holder}, actor, now)
    return proposal


@transaction.atomic
def return_proposal(pk: int, *, reason: str, actor: Actor, now: datetime) -> InstructionProposal:
    """Returning rests on nothing but the proposal's state, since its figures never change."""
    lock_numbering()
    proposal = InstructionProposal.objects.get(pk=pk)
    instructions.send_back(proposal, reason=reason, actor=actor, now=now)
    close_notices([_key(proposal)], now=now)
    _record_and_notify(proposal, RETURNED, {proposal.party}, actor, now)
    return proposal
