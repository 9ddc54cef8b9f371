"""Trying other price parameters on a settled month."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers
from rest_framework.serializers import DecimalField

from portal.api import fields
from portal.api.common import (
    AmountsSerializer,
    JobSerializer,
)
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import FilledShareSerializer, StrictSerializer
from portal.models import Job
from portal.queries.prices.trials import trial_of, visible_trials
from portal.web.guards import CLERK
from portal.workflows.prices.trials import queue_trial
from pricing.parameters import DEFINITIONS

api = Routes("prices")


class TrialSerializer(StrictSerializer):
    id = serializers.IntegerField()
    area = fields.area(source="areas")
    month = fields.MonthField(source="params.month")
    run = serializers.IntegerField(source="params.run")
    values = fields.dict_of(serializers.CharField(), source="params.values")
    job = JobSerializer(source="*")


class PartyTrialSerializer(StrictSerializer):
    party = serializers.CharField()
    party_name = fields.PartyNameField(source="party")
    settled = AmountsSerializer()
    tried = AmountsSerializer()
    difference_yen = serializers.IntegerField(source="difference")


class TrialResultSerializer(StrictSerializer):
    slots = serializers.IntegerField()
    moved_slots = fields.DerivedField(serializers.IntegerField(), lambda trial: len(trial.moved))
    unknown_slots = serializers.IntegerField(help_text="They keep the price that they were settled at.")
    bounded_slots = serializers.IntegerField(
        help_text="Their price could be higher, as the marginal price is not known."
    )
    has_fit_groups = serializers.BooleanField(help_text="特例① and 特例③ groups keep their amounts.")
    filled = FilledShareSerializer(allow_null=True, help_text="Of the whole area's readings.")
    parties = PartyTrialSerializer(many=True)


class TrialDetailSerializer(TrialSerializer):
    result = fields.DerivedField(TrialResultSerializer(allow_null=True), trial_of)


class NewTrialSerializer(StrictSerializer):
    area = fields.area()
    month = fields.MonthField()
    values = fields.dict_of(DecimalField(10, 2), allow_empty=False, help_text="By parameter.")


@api.get("price-trials/", "price-trials", [CLERK], Paged(TrialSerializer))
def trials(request: ApiRequest) -> QuerySet[Job]:
    """Trials, newest first."""
    return visible_trials(request.viewer)


@api.post("price-trials/", "price-trials", [CLERK], TrialSerializer, body=NewTrialSerializer, status=202)
def start_trial(request: ApiRequest) -> Job:
    """Try other parameters on a settled month. Nothing that is in force changes."""
    if unknown := sorted(request.validated_data["values"].keys() - DEFINITIONS.keys()):
        raise invalid(f"values.{unknown[0]}", gettext("There is no such field."))
    return queue_trial(**request.validated_data, actor=request.viewer.as_clerk, now=request.now)


@api.get("price-trials/<int:pk>/", "price-trial", [CLERK], TrialDetailSerializer)
def trial(request: ApiRequest, pk: int) -> Job:
    """What each party would have paid."""
    return get_object_or_404(visible_trials(request.viewer), pk=pk)
