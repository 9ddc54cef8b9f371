"""Settlement runs, for clerks. Participants reach a run's figures through its statements."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.queries.figures import Movement, movements
from billing.queries.month_runs import month_runs
from portal.access import visible
from portal.api import fields
from portal.api.common import AmountsSerializer, JobSerializer, amounts_in_columns, require_area
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.runs import settling as queries
from portal.web.downloads import csv_download
from portal.web.guards import CLERK
from portal.workflows.billing import timeline
from portal.workflows.runs.publishing import publish_run
from portal.workflows.runs.settling import queue_run
from settlement.models import Charge, Run, RunDay
from settlement.models.runs import RunState
from settlement.queries.exports import RUN_FILES
from settlement.queries.run_totals import DayTotal, day_totals
from settlement.vocabulary import StageName

api = Routes("runs")


class RunSerializer(RowSerializer):
    Meta = columns(
        Run,
        "id area stage first_date last_date state is_trial is_held "
        "started_by started_at finished_at published_at",
    )
    as_of = serializers.IntegerField(help_text="The change at which every input is read.")


class StartedRunSerializer(StrictSerializer):
    run = RunSerializer()
    job = JobSerializer()


class RunFilters(QuerySerializer):
    area = fields.area()
    stage = fields.choice(StageName)
    state = fields.choice(RunState)
    first_date = fields.DayField(source="last_date__gte", help_text="Runs with a day from this one on.")
    last_date = fields.DayField(source="first_date__lte")


@api.get("runs/", "runs", [CLERK], Paged(RunSerializer), query=RunFilters)
def runs(request: ApiRequest) -> QuerySet[Run]:
    """Runs, newest first."""
    return queries.clerks_runs(request.user).filter(**request.validated_query).order_by("-pk")


class StageSerializer(StrictSerializer):
    stage = fields.choice(StageName)


class NewRunSerializer(StageSerializer):
    area = fields.area()
    first_date = fields.DayField()
    last_date = fields.DayField()
    ending = fields.choice(
        ("hold", "publish", "trial"), default="hold", help_text="What happens once it is complete."
    )
    refuse_superseded = serializers.BooleanField(
        default=False,
        help_text="With `publish`: refuse the run if a later report of its month is published, "
        "and hold it if one is published while it waits.",
    )


@api.post("runs/", "runs", [CLERK], StartedRunSerializer, body=NewRunSerializer, status=202)
def start(request: ApiRequest) -> dict[str, Any]:
    """Settle some days."""
    ending, actor = request.validated_data.pop("ending"), request.viewer.as_clerk
    options = {"is_trial": ending == "trial", "is_held": ending == "hold"}
    run, job = queue_run(**request.validated_data, **options, actor=actor, now=request.now)
    return {"run": run, "job": job}


@api.post(
    "areas/<area:area>/months/<month:month>/prepare/",
    "prepare",
    [CLERK],
    StartedRunSerializer,
    body=StageSerializer,
    status=202,
)
def prepare(request: ApiRequest, area: str, month: date) -> dict[str, Any]:
    """Prepare a month's report without waiting for the schedule. It is held for a clerk."""
    require_area(request, area)
    run, job = timeline.prepare_run(
        area, month, **request.validated_data, actor=request.viewer.as_clerk, now=request.now
    )
    return {"run": run, "job": job}


def _run(request: ApiRequest, pk: int, **conditions: object) -> Run:
    return get_object_or_404(queries.clerks_runs(request.user), pk=pk, **conditions)


@api.get("runs/<int:pk>/", "run", [CLERK], RunSerializer)
def run(request: ApiRequest, pk: int) -> Run:
    """One run."""
    return _run(request, pk)


@api.post("runs/<int:pk>/publish/", "run-publish", [CLERK], RunSerializer)
def publish(request: ApiRequest, pk: int) -> Run:
    """Publish a held run, and tell its parties. Publishing it again changes nothing."""
    report = get_object_or_404(queries.clerks_reports(request.user), pk=pk)
    return publish_run(report, actor=request.viewer.as_clerk, now=request.now)


class ChargeSerializer(RowSerializer):
    """A change of holder or of tax rate starts a new row."""

    Meta = columns(Charge, "contract party first_date last_date")
    party_name = fields.PartyNameField(source="party")
    tax_percent = fields.ScaledField(3, source="tax_rate")
    amounts = amounts_in_columns()


@api.get("runs/<int:pk>/charges/", "run-charges", [CLERK], Paged(ChargeSerializer))
def charges(request: ApiRequest, pk: int) -> QuerySet[Charge]:
    """Each contract's totals."""
    return visible(request.user, Charge).filter(run=_run(request, pk)).order_by("contract", "first_date")


class RunDaySerializer(StrictSerializer):
    date = fields.DayField()
    shortage_kwh = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()
    has_estimates = serializers.BooleanField()
    has_final_prices = serializers.BooleanField()


@api.get("runs/<int:pk>/days/", "run-days", [CLERK], Paged(RunDaySerializer))
def days(request: ApiRequest, pk: int) -> list[DayTotal]:
    """The area's shortage and surplus by day."""
    return day_totals(visible(request.user, RunDay).filter(run=_run(request, pk)))


class MovementSerializer(StrictSerializer):
    contract = serializers.CharField()
    party = serializers.CharField()
    before = AmountsSerializer()
    after = AmountsSerializer()
    change_yen = serializers.IntegerField()


@api.get("runs/<int:pk>/movements/", "run-movements", [CLERK], Paged(MovementSerializer))
def run_movements(request: ApiRequest, pk: int) -> list[Movement]:
    """Each contract against the report that participants last saw, the largest change first."""
    report = _run(request, pk, is_trial=False, state=RunState.COMPLETE)
    return movements(month_runs(report.area, report.first_date).before(report), report)


class RunFile(QuerySerializer):
    table = fields.choice([name.removesuffix(".csv") for name in RUN_FILES], default="charges")


@api.get("runs/<int:pk>/file/", "run-file", [CLERK], File("csv"), query=RunFile)
def file(request: ApiRequest, pk: int) -> HttpResponseBase:
    """One of the files that the `settle` command writes."""
    table = queries.run_file(_run(request, pk), request.validated_query["table"])
    if table is None:
        raise Http404
    return csv_download(*table)
