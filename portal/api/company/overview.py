"""The company's estimates over all its areas, and all its inputs."""

from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.common import AmountsSerializer
from portal.api.routes import ApiRequest, File, Routes
from portal.api.serializers import (
    FilledShareSerializer,
    QuerySerializer,
    StrictSerializer,
    unconfirmed_kwh_field,
)
from portal.queries.company.everything import everything_file
from portal.queries.company.overview import Overview, overview
from portal.queries.company.records import Need
from portal.web.files import download_or_404
from portal.web.guards import CLERK
from settlement.formats.glossary import reader_language
from settlement.vocabulary import StageName

api = Routes("company")


class StageEstimateSerializer(StrictSerializer):
    contract = serializers.CharField()
    holder = serializers.CharField()
    stage = fields.choice(StageName, help_text="The TSO's report that this is an estimate of.")
    first_date = fields.DayField()
    last_date = fields.DayField()
    days = serializers.IntegerField(help_text="How many of the month's days the area has at this stage.")
    amounts = AmountsSerializer()
    filled = FilledShareSerializer(allow_null=True)
    unconfirmed_kwh = unconfirmed_kwh_field()


class ContractEstimateSerializer(StrictSerializer):
    estimate = StageEstimateSerializer(source="line", help_text="At the stage that has the most days.")
    corrected = StageEstimateSerializer(allow_null=True, help_text="At 修正報, while that has fewer days.")


class LackSerializer(StrictSerializer):
    need = fields.choice(Need.values, help_text="What to load or mend.")
    message = serializers.CharField(source="problem.cause")
    stops = serializers.BooleanField(help_text="Days are left out for it. Otherwise they are less certain.")
    doubted_days = fields.list_of(
        fields.DayField(), source="doubted", help_text="Estimated without it, so the amounts may be far off."
    )


class AreaEstimateSerializer(StrictSerializer):
    area = fields.area()
    amounts = AmountsSerializer()
    unconfirmed_kwh = unconfirmed_kwh_field()
    contracts = ContractEstimateSerializer(many=True)
    lacks = LackSerializer(many=True)


class MonthEstimatesSerializer(StrictSerializer):
    month = fields.MonthField()
    amounts = AmountsSerializer()
    unconfirmed_kwh = unconfirmed_kwh_field()
    areas = AreaEstimateSerializer(many=True)


class CompanyOverviewSerializer(StrictSerializer):
    months = MonthEstimatesSerializer(many=True, help_text="The month, and then the one before.")
    known_months = fields.list_of(fields.MonthField(), help_text="All that have inputs, the latest first.")
    is_current = serializers.BooleanField(help_text="False until the estimates follow the latest inputs.")


class LaterMonth(QuerySerializer):
    month = fields.MonthField(help_text="By default this month, unless only older ones have inputs.")


@api.get("company/estimates/", "company-estimates", [CLERK], CompanyOverviewSerializer, query=LaterMonth)
def estimates(request: ApiRequest) -> Overview:
    """Estimates of the TSOs' figures for two months: added up, by area and by contract. They are no bill."""
    return overview(request.user, request.validated_query.get("month"), request.now)


@api.get("company/inputs/file/", "company-inputs-file", [CLERK], File("zip"))
def inputs(request: ApiRequest) -> HttpResponseBase:
    """All the inputs in force, as a ZIP that an empty installation can import."""
    return download_or_404(everything_file(request.user, reader_language(), request.now))
