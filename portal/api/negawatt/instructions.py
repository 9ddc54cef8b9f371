"""Proposing a type 2 contract's measured result as an instruction, and the clerk's decision."""

from datetime import date

from django.db.models import QuerySet
from rest_framework import serializers

from negawatt.models import InstructionProposal
from negawatt.models.instructions import InstructionKind, Overlap, ProposalState
from negawatt.vocabulary import MAX_STATEMENT_LENGTH
from portal.api import fields
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.negawatt import instructions as queries
from portal.web.guards import CLERK, STAFF
from portal.workflows.negawatt.instructions import accept_proposal, propose_instructions, return_proposal

api = Routes("negawatt")
DAY, ONE = "negawatt/contracts/<code:contract>/measured/<day:day>/", "negawatt/proposals/<int:pk>/"


class MeasuredResultSerializer(StrictSerializer):
    demand_contract = serializers.CharField()
    groups = fields.list_of(serializers.CharField())
    kwh = fields.DerivedField(
        fields.SlotsField(),
        lambda result: result.kwh if result.is_complete else None,
        allow_null=True,
        help_text="Grossed up for losses, and positive for less demand. Null while readings are missing.",
    )
    accepted_kwh = fields.SlotsField(source="accepted", help_text="Its part of the instructions in force.")
    is_estimated = serializers.BooleanField()
    is_news = serializers.BooleanField(help_text="It is neither waiting nor in force, so it can be proposed.")


class MeasuredDaySerializer(StrictSerializer):
    results = MeasuredResultSerializer(many=True)
    version = fields.version(lambda found: found.shown)


@api.get(DAY, "proposal-results", [STAFF], MeasuredDaySerializer)
def results(request: ApiRequest, contract: str, day: date) -> queries.DayResults:
    """What a contract of trade type 2 measured on a day, by demand contract."""
    return queries.day_results(request.user, contract, day)


class InstructionProposalSerializer(StrictSerializer):
    id = serializers.IntegerField()
    area = fields.area()
    date = fields.DayField()
    contract = serializers.CharField()
    demand_contract = serializers.CharField()
    kwh = fields.SlotsField()
    is_estimated = serializers.BooleanField()
    state = fields.choice(ProposalState)
    sent_at = serializers.DateTimeField()
    decided_at = serializers.DateTimeField(allow_null=True)
    reason = serializers.CharField()
    kind = serializers.CharField(help_text="Once accepted: `emergency` or `regular`.")


class ProposingSerializer(StrictSerializer):
    if_version = fields.if_version()


class ProposedSerializer(StrictSerializer):
    proposals = InstructionProposalSerializer(many=True)


@api.post(
    f"{DAY}propose/", "proposal-send", [STAFF], ProposedSerializer, body=ProposingSerializer, status=201
)
def propose(request: ApiRequest, contract: str, day: date) -> object:
    """Propose each result that is new to the clerks, as the instruction on its demand contract."""
    queries.day_results(request.user, contract, day)
    version, actor = request.validated_data["if_version"], request.viewer.as_staff
    return {"proposals": propose_instructions(contract, day, version=version, actor=actor, now=request.now)}


class ProposalFilters(QuerySerializer):
    state = fields.choice(ProposalState)
    contract = fields.CodeField()


@api.get(
    "negawatt/proposals/",
    "proposals",
    [STAFF, CLERK],
    Paged(InstructionProposalSerializer),
    query=ProposalFilters,
)
def proposals(request: ApiRequest) -> QuerySet[InstructionProposal]:
    """Proposed instructions: those that wait, and then the newest."""
    return queries.list_proposals(request.user, **request.validated_query)


class InstructionProposalDetailSerializer(StrictSerializer):
    proposal = InstructionProposalSerializer()
    is_outdated = serializers.BooleanField(help_text="The readings or the plan now give another result.")
    is_displaced = serializers.BooleanField(help_text="It was accepted, but is no longer in force.")
    in_force_kwh = fields.DerivedField(
        fields.SlotsField(),
        lambda detail: detail.review and detail.review.standing.total,
        allow_null=True,
        help_text="For a clerk: the demand contract's instructions, of both kinds.",
    )
    version = fields.version(lambda detail: detail.shown)


@api.get(ONE, "proposal", [STAFF, CLERK], InstructionProposalDetailSerializer)
def proposal(request: ApiRequest, pk: int) -> queries.ProposalDetail:
    """A proposal, and what it would join."""
    return queries.proposal_detail(request.user, pk)


class ProposalAcceptanceSerializer(ProposingSerializer):
    kind = fields.choice(InstructionKind, default=InstructionKind.EMERGENCY.value)
    loaded = fields.choice(
        Overlap, default="", help_text="Needed if an instruction is loaded for the event's slots."
    )


@api.post(
    f"{ONE}accept/",
    "proposal-accept",
    [CLERK],
    InstructionProposalSerializer,
    body=ProposalAcceptanceSerializer,
)
def accept(request: ApiRequest, pk: int) -> InstructionProposal:
    """Store it as an instruction, in place of the contract's earlier result for that day."""
    queries.get_to_decide(request.user, pk)
    answers = dict(request.validated_data)
    version = answers.pop("if_version")
    return accept_proposal(pk, **answers, version=version, actor=request.viewer.as_clerk, now=request.now)


class ProposalReturnSerializer(StrictSerializer):
    reason = serializers.CharField(max_length=MAX_STATEMENT_LENGTH)


@api.post(
    f"{ONE}send-back/",
    "proposal-send-back",
    [CLERK],
    InstructionProposalSerializer,
    body=ProposalReturnSerializer,
)
def send_back(request: ApiRequest, pk: int) -> InstructionProposal:
    """Return it, with a reason."""
    queries.get_to_decide(request.user, pk)
    return return_proposal(pk, **request.validated_data, actor=request.viewer.as_clerk, now=request.now)
