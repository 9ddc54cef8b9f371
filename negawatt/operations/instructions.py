"""Proposing a measured result as an instruction, and deciding on it. Call these under the numbering lock."""

from collections.abc import Iterable
from datetime import date, datetime

import numpy as np
from django.utils.translation import gettext_noop

from negawatt.calc.planning import idle
from negawatt.models import InstructionProposal
from negawatt.models.instructions import Overlap, ProposalState
from negawatt.queries.instructions import LOADED, Measured, Review
from settlement.actors import Actor
from settlement.formats.layouts import INSTRUCTIONS
from settlement.formats.records import Records
from settlement.models import Contract
from settlement.models.changes import ChangeKind
from settlement.operations.catalogue import Catalogue
from settlement.operations.importing import Import
from settlement.operations.master import OUTSIDE_AREAS
from settlement.problems import Conflicting, Refused

NO_RESULT = gettext_noop("%(contract)s has no event of trade type 2 on %(date)s.")
NO_READINGS = gettext_noop(
    "Some sites' readings for %(date)s are not in yet, so there is no result to propose."
)
NOTHING_NEW = gettext_noop("There is nothing new to propose: the result is waiting or in force already.")
DECIDED = gettext_noop("Proposal %(number)s no longer waits for a decision: %(state)s")
OUTDATED = gettext_noop(
    "The readings or the plan have changed since this was proposed, so it cannot be accepted. "
    "Return it, so that the aggregator proposes the new result."
)
CHOOSE = gettext_noop(
    "An instruction is already loaded for these slots. Say whether the result replaces it or is added to it."
)
OWN_PROPOSAL = gettext_noop("You sent this proposal, so another clerk must accept it.")


def propose(
    contract: Contract, day: date, results: Iterable[Measured], *, actor: Actor, now: datetime
) -> list[InstructionProposal]:
    """Stores a proposal for each demand contract whose result is new, in place of any that waits."""
    if not (results := list(results)):
        raise Refused.because(NO_RESULT, contract=contract.contract, date=day)
    if not (news := [result for result in results if result.is_news]):
        is_complete = all(result.is_complete for result in results)
        raise Conflicting.because(NOTHING_NEW if is_complete else NO_READINGS, date=day)
    waiting = InstructionProposal.objects.filter(pk__in=[one.waiting.pk for one in news if one.waiting])
    waiting.update(state=ProposalState.REPLACED, decided_by=actor.name, decided_at=now)
    return [
        InstructionProposal.objects.create(
            area=contract.area,
            date=day,
            contract=contract.contract,
            party=contract.party,
            demand_contract=result.demand_contract,
            holder=result.holder,
            kwh=result.kwh.tolist(),
            is_estimated=result.is_estimated,
            user_id=actor.user_id,
            sender=actor.name,
            sent_at=now,
        )
        for result in news
    ]


def _decide(proposal: InstructionProposal, state: ProposalState, actor: Actor, now: datetime) -> None:
    if proposal.area not in actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=proposal.area)
    if proposal.state != ProposalState.WAITING:
        raise Conflicting.because(DECIDED, number=proposal, state=proposal.get_state_display())
    proposal.state, proposal.decided_by, proposal.decided_at = state, actor.name, now


def accept(
    review: Review, *, kind: str, loaded: str, actor: Actor, now: datetime, catalogue: Catalogue
) -> None:
    """Puts the result in place of the contract's earlier one, and leaves other aggregators' as they are.

    `loaded` is an `Overlap`, which is needed if an instruction was loaded for the event's slots.
    """
    proposal = review.proposal
    _decide(proposal, ProposalState.ACCEPTED, actor, now)
    if actor.user_id is not None and actor.user_id == proposal.user_id:
        raise Refused.because(OWN_PROPOSAL)
    if review.is_outdated:
        raise Conflicting.because(OUTDATED)
    if review.overlaps and loaded not in Overlap.values:
        raise Refused.because(CHOOSE)
    rows = {}
    for name, before in review.standing.parts.items():
        after = {source: kwh for source, kwh in before.items() if source != proposal.contract}
        if loaded == Overlap.REPLACE and LOADED in after:
            after[LOADED] = np.where(review.measured.plan > 0, 0, after[LOADED])
        if name == kind:
            after[proposal.contract] = review.measured.kwh
        proposal.parts[name] = {source: kwh.tolist() for source, kwh in after.items()}
        if not np.array_equal(row := sum(after.values(), idle()), sum(before.values(), idle())):
            rows[proposal.demand_contract, proposal.date, name] = row
    if rows:
        records = Records(INSTRUCTIONS, "", list(rows), values=np.stack(list(rows.values())))
        importing = Import(actor=actor, now=now, catalogue=catalogue).add_records([records])
        proposal.change = importing.commit(
            kind=ChangeKind.EDIT, reason=f"Proposed instruction {proposal}"
        ).change
    proposal.kind = kind
    proposal.save()


def send_back(proposal: InstructionProposal, *, reason: str, actor: Actor, now: datetime) -> None:
    _decide(proposal, ProposalState.RETURNED, actor, now)
    if not reason.strip():
        raise Refused.because(gettext_noop("Give the applicant a reason."))
    proposal.reason = reason.strip()
    proposal.save()
