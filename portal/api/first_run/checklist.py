"""The checklist, its templates, and the writes that only it has."""

from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.common import OutcomeSerializer, format_query
from portal.api.errors import ProblemSerializer
from portal.api.routes import ApiRequest, File, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.first_run.checklist import Checklist, State, StepName, checklist
from portal.queries.first_run.company import shown_company
from portal.queries.first_run.templates import template_for_missing
from portal.web.files import download_or_404, file_options
from portal.web.guards import CLERK
from portal.workflows.first_run.company import save_company
from portal.workflows.first_run.loss_rates import add_loss_rates
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Party
from settlement.outcomes import Outcome
from settlement.vocabulary import Area, Voltage, japan_date

api = Routes("first-run")


class OwnCompanySerializer(StrictSerializer):
    party = fields.CodeField(required=True)
    name = serializers.CharField(max_length=TEXT_LENGTH)
    registration_number = serializers.CharField(max_length=TEXT_LENGTH, allow_blank=True, default="")
    address = serializers.CharField(max_length=TEXT_LENGTH, allow_blank=True, default="")
    version = fields.version(shown_company)
    if_version = fields.if_version()


class MissingInputSerializer(StrictSerializer):
    kind = serializers.CharField(help_text="The kind of input that supplies it, as in /inputs/.")
    message = serializers.CharField()
    area = serializers.CharField(allow_blank=True)
    contract = serializers.CharField(allow_blank=True)
    dates = fields.list_of(serializers.DateField(), source="days")


class ChecklistStepSerializer(StrictSerializer):
    name = fields.choice(StepName.values)
    title = serializers.CharField(source="name.label")
    state = fields.choice(State.values)
    missing = MissingInputSerializer(many=True, source="lacks")
    waits_for = serializers.CharField(allow_blank=True, help_text="Why nothing can be said yet.")


class ChecklistAreaSerializer(StrictSerializer):
    area = fields.area()
    contracts = fields.list_of(serializers.CharField(), help_text="Those with a statement for the month.")
    is_incomplete = serializers.BooleanField(help_text="Something is missing on a day that they cover.")
    is_updating = serializers.BooleanField(help_text="The estimates do not follow the latest inputs yet.")
    problems = ProblemSerializer(many=True, help_text="What else keeps days from being estimated.")


class ChecklistSerializer(StrictSerializer):
    month = fields.MonthField()
    company = OwnCompanySerializer(allow_null=True)
    next_step = fields.choice(StepName.values, source="next_step.name", allow_null=True)
    steps = ChecklistStepSerializer(many=True)
    points = fields.dict_of(
        serializers.IntegerField(), help_text="By contract: supply points, plants or sites."
    )
    statements = ChecklistAreaSerializer(many=True)


class ChecklistMonth(QuerySerializer):
    month = fields.MonthField(help_text="By default, the one that the loaded plans and readings are about.")


@api.get("first-run/", "first-run", [CLERK], ChecklistSerializer, query=ChecklistMonth)
def steps(request: ApiRequest) -> Checklist:
    """The steps to a month's statement, and what each of them lacks."""
    return checklist(request.viewer, japan_date(request.now), request.validated_query.get("month"))


@api.get(
    "first-run/templates/<slug:kind>/file/",
    "first-run-template",
    [CLERK],
    File("csv", "xlsx"),
    query=format_query("csv", "xlsx", base=ChecklistMonth),
)
def template(request: ApiRequest, kind: str) -> HttpResponseBase:
    """A template with a row for each thing of this kind that the month lacks."""
    options = file_options(request.validated_query["format"])
    return download_or_404(template_for_missing(request.user, steps(request), kind, options))


@api.on(
    "PUT", "first-run/company/", "first-run-company", [CLERK], OwnCompanySerializer, body=OwnCompanySerializer
)
def company(request: ApiRequest) -> Party:
    """Enter or correct your company, and join its staff. Add its contracts at /master/contracts/."""
    values = dict(request.validated_data)
    version = values.pop("if_version")
    return save_company(request.viewer, values, now=request.now, version=version)


class NewLossRateSerializer(StrictSerializer):
    area = fields.area(required=True)
    voltage = fields.choice(Voltage.values, required=True)
    percent = serializers.CharField(max_length=20)
    valid_from = fields.DayField(required=True)


class NewLossRatesSerializer(StrictSerializer):
    rates = fields.nested_list(NewLossRateSerializer, len(Area) * len(Voltage))


@api.post(
    "first-run/loss-rates/",
    "first-run-loss-rates",
    [CLERK],
    OutcomeSerializer,
    body=NewLossRatesSerializer,
    status=201,
)
def loss_rates(request: ApiRequest) -> Outcome:
    """Add several loss rates as one change. A rate that is there already refuses all of them."""
    return add_loss_rates(request.validated_data["rates"], actor=request.viewer.as_clerk, now=request.now)
