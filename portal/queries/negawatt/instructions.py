"""Proposed instructions, and the results that they are made from."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Case, QuerySet, When
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from negawatt.models import InstructionProposal, Terms
from negawatt.models.instructions import ProposalState
from negawatt.queries.instructions import Measured, Review, measured_on, review
from negawatt.vocabulary import TradeType
from portal.access import Viewer, viewer_of, visible
from portal.models import User
from portal.queries.negawatt.contracts import get_contract
from portal.queries.shown import Fact, Shown, last_action_at
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import ContractKind


def deals_in_reserve(viewer: Viewer) -> bool:
    """Returns whether the viewer is a clerk, or staff of the holder of a contract of trade type 2."""
    own = [
        one.contract.contract
        for one in viewer.staff_holdings
        if one.contract.kind == ContractKind.SUPPRESSION
    ]
    return (
        bool(viewer.areas) or Terms.in_force().filter(contract__in=own, trade_type=TradeType.RESERVE).exists()
    )


def count_to_accept(viewer: Viewer) -> int:
    return InstructionProposal.objects.filter(
        area__in=viewer.review_areas, state=ProposalState.WAITING
    ).count()


def list_proposals(user: User, **lookups: object) -> QuerySet[InstructionProposal]:
    waiting_first = Case(When(state=ProposalState.WAITING, then=0), default=1)
    return visible(user, InstructionProposal).filter(**lookups).order_by(waiting_first, "-pk")


def get_to_decide(user: User, pk: int) -> InstructionProposal:
    return get_object_or_404(InstructionProposal, pk=pk, area__in=viewer_of(user).review_areas)


def shown_results(contract: str, day: date, results: Iterable[Measured]) -> Shown:
    results = [result for result in results if result.is_complete]
    figures = [(result.demand_contract, result.kwh) for result in results]
    total = sum(int(result.kwh.sum()) for result in results)
    return Shown(f"{contract} {day}", [Fact(gettext_noop("Delivered in kWh"), figures, total)])


class DayResults(NamedTuple):
    contract: Contract
    date: date
    results: list[Measured]

    @property
    def shown(self) -> Shown:
        return shown_results(self.contract.contract, self.date, self.results)


def day_results(user: User, code: str, day: date) -> DayResults:
    """Returns what the holder's staff could propose for a day. Raises Http404 for anyone else."""
    master, contract, _ = get_contract(user, code, day, own_only=True)
    return DayResults(contract, day, list(measured_on(master, code, day).values()))


def shown_proposal(proposal: InstructionProposal, checked: Review | None = None) -> Shown:
    """With `checked`, it also holds the clerk to the instructions that were there."""
    facts = [Fact(gettext_noop("State"), proposal.state, proposal.get_state_display())]
    if checked:
        parts, total = checked.standing.parts, int(checked.standing.total.sum())
        facts.append(Fact(gettext_noop("Instructions in force in kWh"), parts, total))
    url = reverse("negawatt:proposal", args=[proposal.pk])
    return Shown(f"{gettext('Proposed instruction')} {proposal}", facts, lambda: last_action_at(url))


class ProposalDetail(NamedTuple):
    """`review` is for a clerk alone, since other aggregators' results are among the instructions."""

    proposal: InstructionProposal
    is_outdated: bool
    is_displaced: bool  # It was accepted, but another instruction has taken its place.
    review: Review | None

    @property
    def shown(self) -> Shown:
        return shown_proposal(self.proposal, self.review)


def proposal_detail(user: User, pk: int) -> ProposalDetail:
    proposal = get_object_or_404(visible(user, InstructionProposal), pk=pk)
    checked = review(Master(latest_number()), proposal)
    counts = proposal.state in (ProposalState.WAITING, ProposalState.ACCEPTED)
    is_clerk = proposal.area in viewer_of(user).review_areas
    is_displaced = (
        proposal.state == ProposalState.ACCEPTED and checked.measured.accepted.tolist() != proposal.kwh
    )
    return ProposalDetail(
        proposal, counts and checked.is_outdated, is_displaced, checked if is_clerk else None
    )
