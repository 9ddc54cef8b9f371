"""What an aggregator applies for, and the clerk's decision."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.serializers import DecimalField

from negawatt.models import Application
from negawatt.models.applications import ApplicationState
from negawatt.queries.applications import application_checklist
from negawatt.queries.sorting import sort_sites
from negawatt.vocabulary import (
    MAX_SITES,
    MAX_STATEMENT_LENGTH,
    BaselineMethod,
    Basis,
    Method,
    Requirement,
    Scheme,
    TradeType,
)
from portal.access import visible
from portal.api import fields
from portal.api.dependants import ConfirmationSerializer, DependantSerializer
from portal.api.errors import FieldProblem, ProblemSerializer
from portal.api.routes import ApiRequest, Paged, Routes, Work
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.negawatt.applications import get_application_to_decide, get_own_application
from portal.queries.negawatt.contracts import get_contract
from portal.queries.negawatt.dependants import application_confirmation, sorting_confirmation
from portal.queries.negawatt.groups import get_group
from portal.queries.negawatt.versions import changed_since_sent
from portal.web.guards import CLERK, STAFF
from portal.workflows.negawatt import applications as workflow
from portal.workflows.negawatt import applying
from portal.workflows.negawatt.applying import Applicant, Sent
from settlement.calc.arrays import MAX_KWH
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Contract
from settlement.problems import Conflicting, Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import japan_date

api = Routes("negawatt")
ONE, CONTRACT, GROUP = (
    "negawatt/applications/<int:pk>/",
    "negawatt/contracts/<code:contract>/",
    "negawatt/groups/<code:group>/",
)


class ApplicationSerializer(RowSerializer):
    Meta = columns(
        Application, "id kind party area contract state sender sent_at decided_by decided_at reason"
    )


class TickSerializer(StrictSerializer):
    requirement = fields.choice(Requirement)
    is_met = serializers.BooleanField(help_text="As far as the data can tell.")
    statement = serializers.CharField()
    lack = ProblemSerializer(allow_null=True)


class ApplicationDetailSerializer(ApplicationSerializer):
    rows = fields.dict_of(
        fields.list_of(fields.dict_of(serializers.CharField())),
        help_text="By kind of file, the rows that approval imports.",
    )
    checklist = fields.DerivedField(
        TickSerializer(many=True), lambda row: application_checklist(Master(latest_number()), row)
    )
    changed_since_sent = fields.DerivedField(
        fields.list_of(serializers.CharField()),
        lambda row: [f"{label}: {rows}" if rows else label for label, rows in changed_since_sent(row)],
        help_text="While it waits: what has changed of the records that it is about.",
    )
    dependants = DependantSerializer(
        many=True, default=list, help_text="While it waits: the submitted events that approval affects."
    )
    version = serializers.CharField(
        default="", help_text="For a write's `if_version`. It covers the dependants too."
    )
    was_waiting = serializers.BooleanField(
        default=False, help_text="On applying: the same one was waiting. This is it, and nothing was stored."
    )

    def to_representation(self, instance: Application | Sent) -> dict[str, Any]:
        application, was_waiting = instance if isinstance(instance, Sent) else (instance, False)
        confirmation = ConfirmationSerializer(application_confirmation(application)).data
        return super().to_representation(application) | {"was_waiting": was_waiting, **confirmation}


class VersionedSerializer(StrictSerializer):
    if_version = fields.if_version()


def _answers(request: ApiRequest) -> dict[str, Any]:
    return {name: value for name, value in request.validated_data.items() if name != "if_version"}


def _version(request: ApiRequest) -> str | None:
    return request.validated_data.get("if_version")


class ApplicationFilters(QuerySerializer):
    state = fields.choice(ApplicationState)
    area = fields.area()
    contract = fields.CodeField()


@api.get(
    "negawatt/applications/",
    "applications",
    [STAFF, CLERK],
    Paged(ApplicationSerializer),
    query=ApplicationFilters,
)
def applications(request: ApiRequest) -> QuerySet[Application]:
    """Applications, newest first."""
    return visible(request.user, Application).filter(**request.validated_query).defer("rows").order_by("-pk")


@api.get(ONE, "application", [STAFF, CLERK], ApplicationDetailSerializer)
def application(request: ApiRequest, pk: int) -> Application:
    """An application's rows, and the four requirements."""
    return get_object_or_404(visible(request.user, Application), pk=pk)


class ApprovalSerializer(VersionedSerializer):
    confirmed = fields.list_of(
        fields.choice(Requirement), default=list, help_text="The requirements that you have checked."
    )


class ReturnSerializer(VersionedSerializer):
    reason = serializers.CharField(max_length=MAX_STATEMENT_LENGTH)


@api.post(
    f"{ONE}approve/", "application-approve", [CLERK], ApplicationDetailSerializer, body=ApprovalSerializer
)
def approve(request: ApiRequest, pk: int) -> Application:
    """Approve it, so that its rows take effect."""
    get_application_to_decide(request.user, pk)
    return workflow.approve_application(
        pk, **_answers(request), version=_version(request), actor=request.viewer.as_clerk, now=request.now
    )


@api.post(
    f"{ONE}send-back/", "application-send-back", [CLERK], ApplicationDetailSerializer, body=ReturnSerializer
)
def send_back(request: ApiRequest, pk: int) -> Application:
    """Return it, with a reason."""
    get_application_to_decide(request.user, pk)
    return workflow.return_application(
        pk, **_answers(request), version=_version(request), actor=request.viewer.as_clerk, now=request.now
    )


@api.post(
    f"{ONE}withdraw/", "application-withdraw", [STAFF], ApplicationDetailSerializer, body=VersionedSerializer
)
def withdraw(request: ApiRequest, pk: int) -> Application:
    """Take back your own application."""
    get_own_application(request.user, pk)
    return workflow.withdraw_application(
        pk, version=_version(request), actor=request.viewer.as_staff, now=request.now
    )


def _price() -> DecimalField:
    return DecimalField(6, 2, min_value=0, required=False, help_text="Without tax.")


class NewAgreementSerializer(VersionedSerializer):
    valid_from = fields.DayField()
    retailer = fields.CodeField()
    further_retailers = fields.list_of(
        fields.CodeField(), required=False, max_length=1000, help_text="Each gets the same agreement."
    )
    basis = fields.choice(Basis)
    yen_per_kwh = _price()
    wheeling_yen_per_kwh = _price()


class NewTermsSerializer(NewAgreementSerializer):
    """With `retailer`, it includes an adjustment agreement."""

    retailer = fields.CodeField(required=False)
    basis = fields.choice(Basis, required=False)
    trade_type = fields.choice(TradeType)
    scheme = fields.choice(Scheme)
    third_party = serializers.CharField(required=False, max_length=TEXT_LENGTH)
    agreed_kwh = fields.bounded_integer(
        1, MAX_KWH, required=False, help_text="A slot, for a fixed-quantity contract."
    )
    dispatch_ok = serializers.CharField(
        max_length=MAX_STATEMENT_LENGTH, help_text="How you can plan and dispatch suppression."
    )
    supply_management_ok = serializers.CharField(
        max_length=MAX_STATEMENT_LENGTH, help_text="How you manage supply and information."
    )
    data_protection_ok = serializers.CharField(
        max_length=MAX_STATEMENT_LENGTH, help_text="How you protect customers' data."
    )


class NewContractSerializer(NewTermsSerializer):
    party = fields.CodeField()
    area = fields.area()
    contract = fields.CodeField()


class FirstDaySerializer(StrictSerializer):
    first_date = fields.DayField()


class SitesSerializer(StrictSerializer):
    sites = fields.list_of(
        fields.CodeField(), allow_empty=False, max_length=MAX_SITES, help_text="Supply point numbers."
    )


class MethodsSerializer(FirstDaySerializer):
    method = fields.choice(Method)
    baseline_method = fields.choice(BaselineMethod)


class NewSettingsSerializer(MethodsSerializer, VersionedSerializer):
    name = serializers.CharField(max_length=TEXT_LENGTH)
    demand_contract = fields.CodeField()
    retailer = fields.CodeField()


class NewGroupSerializer(NewSettingsSerializer, SitesSerializer):
    group = fields.CodeField()


class JoiningSerializer(SitesSerializer, FirstDaySerializer, VersionedSerializer):
    pass


class LeavingSerializer(SitesSerializer, VersionedSerializer):
    last_date = fields.DayField()


class SortingSerializer(SitesSerializer, MethodsSerializer, VersionedSerializer):
    pass


def _applying(route: str, name: str, body: type[StrictSerializer]) -> Callable[[Work], Work]:
    return api.post(route, f"apply-{name}", [STAFF], ApplicationDetailSerializer, body=body, status=201)


def _own_contract(request: ApiRequest, code: str) -> Contract:
    return get_contract(request.user, code, japan_date(request.now), own_only=True).contract


def _contract_of_own_group(request: ApiRequest, code: str) -> Contract:
    return get_group(request.user, code, japan_date(request.now), own_only=True).contract


def _at_field(problem: Problem, body: dict[str, Any]) -> Problem:
    """Points a problem at a field of the request, since the applicant never saw the import's rows."""
    field = problem.column if problem.column in body else ""
    if problem.value in body.get("sites", ()):
        field = f"sites[{body['sites'].index(problem.value)}]"
    return FieldProblem(problem.message, problem.params, column=field, value=problem.value)


def _send(request: ApiRequest, apply: Callable[..., Sent], *subject: object) -> Sent:
    """Calls one of the `apply_for_…` workflows with its subject and the request's body."""
    try:
        return apply(
            *subject, _answers(request), Applicant(request.viewer.as_staff, request.now, _version(request))
        )
    except Conflicting:
        raise
    except Refused as refused:
        raise Refused(_at_field(problem, request.validated_data) for problem in refused.problems) from refused


@api.post(
    "negawatt/applications/",
    "applications",
    [STAFF],
    ApplicationDetailSerializer,
    body=NewContractSerializer,
    status=201,
)
def new_contract(request: ApiRequest) -> Sent:
    """Apply for a suppression contract."""
    return _send(request, applying.apply_for_contract)


@_applying(f"{CONTRACT}terms/", "terms", NewTermsSerializer)
def new_terms(request: ApiRequest, contract: str) -> Sent:
    """Apply to change the terms."""
    return _send(request, applying.apply_for_terms, _own_contract(request, contract))


@_applying(f"{CONTRACT}agreements/", "agreement", NewAgreementSerializer)
def new_agreement(request: ApiRequest, contract: str) -> Sent:
    """Apply for an adjustment agreement. An earlier one with that retailer ends on the day before."""
    return _send(request, applying.apply_for_agreement, _own_contract(request, contract))


@_applying(f"{CONTRACT}groups/", "group", NewGroupSerializer)
def new_group(request: ApiRequest, contract: str) -> Sent:
    """Apply for a group. A site that breaks a grouping rule is refused, with the way out."""
    return _send(request, applying.apply_for_group, _own_contract(request, contract))


@_applying(f"{GROUP}settings/", "settings", NewSettingsSerializer)
def new_settings(request: ApiRequest, group: str) -> Sent:
    """Apply to change a group's settings from a day on."""
    return _send(request, applying.apply_for_settings, _contract_of_own_group(request, group), group)


@_applying(f"{GROUP}join/", "join", JoiningSerializer)
def join(request: ApiRequest, group: str) -> Sent:
    """Apply to add sites to a group."""
    return _send(request, applying.apply_for_joining, _contract_of_own_group(request, group), group)


@_applying(f"{GROUP}leave/", "leave", LeavingSerializer)
def leave(request: ApiRequest, group: str) -> Sent:
    """Apply to end sites' memberships."""
    return _send(request, applying.apply_for_leaving, _contract_of_own_group(request, group), group)


@_applying(f"{CONTRACT}leave/", "leave-any", LeavingSerializer)
def leave_any(request: ApiRequest, contract: str) -> Sent:
    """Apply to end sites' memberships, in whichever of the contract's groups they are."""
    return _send(request, applying.apply_for_leaving, _own_contract(request, contract), None)


class PlacingSerializer(StrictSerializer):
    site = serializers.CharField()
    first_date = fields.DayField()
    last_date = fields.DayField(allow_null=True)


class SortedGroupSerializer(StrictSerializer):
    group = serializers.CharField(source="group.group")
    demand_contract = serializers.CharField(source="group.demand_contract")
    retailer = serializers.CharField(source="group.retailer")
    is_new = serializers.BooleanField()
    sites = PlacingSerializer(many=True)


class LeftOutSerializer(StrictSerializer):
    site = serializers.CharField()
    problem = ProblemSerializer()


class SortedSitesSerializer(StrictSerializer):
    groups = SortedGroupSerializer(many=True)
    left_out = fields.DerivedField(LeftOutSerializer(many=True), itemgetter("left_out"))
    dependants = DependantSerializer(many=True, source="confirmation.dependants")
    version = serializers.CharField(source="confirmation.version", help_text="For applying, as `if_version`.")


@api.post(
    f"{CONTRACT}sorting/check/",
    "sorting-check",
    [STAFF],
    SortedSitesSerializer,
    body=SortingSerializer,
    writes=False,
)
def sort(request: ApiRequest, contract: str) -> dict[str, Any]:
    """Sort sites into the fewest valid groups, and store nothing."""
    master, own = Master(latest_number()), _own_contract(request, contract)
    result = sort_sites(master, own, **_answers(request))
    left_out = [{"site": site, "problem": problem} for site, problem in result.left_out]
    return {
        "groups": result.groups,
        "left_out": left_out,
        "confirmation": sorting_confirmation(master, own, result),
    }


@_applying(f"{CONTRACT}sorting/", "sorting", SortingSerializer)
def apply_sorted(request: ApiRequest, contract: str) -> Sent:
    """Apply for the groups that sorting gives. The sites that it leaves out are not applied for."""
    return _send(request, applying.apply_for_sorted_groups, _own_contract(request, contract))
