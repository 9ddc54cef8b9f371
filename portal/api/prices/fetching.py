"""Fetching the TSOs' price file."""

from rest_framework import serializers

from portal.api import fields
from portal.api.common import JobSerializer
from portal.api.errors import ProblemSerializer
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.models import FetchResult, Job
from portal.queries.prices.fetching import Fetching, fetching
from portal.web.guards import CLERK
from portal.workflows.prices.fetching import fetch_now

api = Routes("prices")


class FetchedMonthSerializer(StrictSerializer):
    """How the last try for a month went."""

    month = fields.MonthField()
    result = fields.choice(FetchResult)
    tried_at = serializers.DateTimeField()
    failures = serializers.IntegerField(help_text="In a row.")
    problems = fields.DerivedField(
        ProblemSerializer(many=True), lambda row: row.job.problems if row.job else []
    )
    stamp = serializers.DateTimeField(allow_null=True, help_text="The newest update stamp that was fetched.")
    due_at = serializers.DateTimeField(allow_null=True, help_text="The next try, while fetching is on.")


class FetchingSerializer(StrictSerializer):
    is_on = serializers.BooleanField()
    address = serializers.CharField(allow_blank=True)
    job = fields.DerivedField(
        serializers.IntegerField(allow_null=True),
        lambda state: state.job and state.job.pk,
        help_text="One that is waiting or under way.",
    )
    months = FetchedMonthSerializer(many=True)


class NewFetchSerializer(StrictSerializer):
    month = fields.MonthField(required=False, help_text="By default, every recent month.")
    revision = serializers.CharField(required=False, max_length=3, help_text="By default, the newest.")


@api.get("price-fetches/", "price-fetches", [CLERK], FetchingSerializer)
def price_fetches(request: ApiRequest) -> Fetching:
    """Whether the TSOs' price file is being fetched, and the last result for each month."""
    return fetching()


@api.post("price-fetches/", "price-fetches", [CLERK], JobSerializer, body=NewFetchSerializer, status=202)
def fetch(request: ApiRequest) -> Job:
    """Fetch the TSOs' price file now. It is refused while fetching is off."""
    data, actor = request.validated_data, request.viewer.as_clerk
    return fetch_now(data.get("month"), data.get("revision", ""), actor=actor, now=request.now)
