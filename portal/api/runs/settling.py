"""Settlement runs, for clerks. Participants reach a run's figures through its statements."""

from datetime import date
from types import SimpleNamespace
from typing import Any

from django.http import Http404
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.queries.early_prices import early_price_warnings
from billing.queries.figures import last_published, movements
from portal.access import visible
from portal.api import fields
from portal.api.common import AmountsSerializer, JobSerializer, amounts_in_columns, require_area
from portal.api.errors import ProblemSerializer
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.runs.serializers import UnbilledSerializer
from portal.api.serializers import (
    FilledShareSerializer,
    QuerySerializer,
    RowSerializer,
    StrictSerializer,
    columns,
    unconfirmed_kwh_field,
)
from portal.queries.negawatt.outdated_plans import period_warnings
from portal.queries.runs import settling as queries
from portal.queries.runs.drafts import shown_duplicate, shown_review, why_outdated
from portal.web.downloads import csv_download
from portal.web.guards import CLERK
from portal.workflows.billing import timeline
from portal.workflows.runs.corrected_plans import record_none_sent
from portal.workflows.runs.publishing import publish_run
from portal.workflows.runs.settling import queue_run
from settlement.models import Charge, Run, RunDay
from settlement.models.runs import RunState
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_shares
from settlement.queries.filled_lists import PointTotal, area_share, point_totals
from settlement.queries.run_totals import DayTotal, day_totals, unbilled_kwh
from settlement.queries.unassigned import UnassignedCause, UnassignedPoint, unassigned_readings
from settlement.queries.unconfirmed import unconfirmed_kwh
from settlement.vocabulary import StageName

api = Routes("runs")
ALONE = "Only when one run is read or published."


class RunSerializer(RowSerializer):
    Meta = columns(
        Run,
        "id area stage first_date last_date state is_trial is_held fills_gaps "
        "started_by started_at finished_at published_at",
    )
    as_of = serializers.IntegerField(help_text="The change at which every input is read.")
    filled = FilledShareSerializer(allow_null=True, help_text="The whole area's. `filled/` lists the points.")
    unbilled = UnbilledSerializer(required=False, allow_null=True, help_text=ALONE)
    version = serializers.CharField(required=False, help_text=f"For publishing's `if_version`. {ALONE}")
    is_outdated = serializers.BooleanField(
        required=False,
        help_text=f"It is held and its inputs have changed, so it cannot be published. {ALONE}",
    )
    warnings = ProblemSerializer(
        many=True, required=False, help_text=f"Its final prices may not be the last. {ALONE}"
    )
    unassigned_kwh = serializers.IntegerField(
        required=False, help_text=f"Readings that belong to no contract, which `unassigned/` lists. {ALONE}"
    )


class StartedRunSerializer(StrictSerializer):
    run = RunSerializer()
    job = JobSerializer()


class RunFilters(QuerySerializer):
    area = fields.area()
    stage = fields.choice(StageName)
    state = fields.choice(RunState)
    first_date = fields.DayField(source="last_date__gte", help_text="Runs with a day from this one on.")
    last_date = fields.DayField(source="first_date__lte")


def _listed(run: Run) -> dict[str, Any]:
    return vars(run) | {"filled": area_share(run)}


@api.get("runs/", "runs", [CLERK], Paged(RunSerializer), query=RunFilters)
def runs(request: ApiRequest) -> Listing:
    """Runs, newest first."""
    found = queries.clerks_runs(request.user).filter(**request.validated_query).order_by("-pk")
    return Listing(found, lambda page: list(map(_listed, page)))


class StageSerializer(StrictSerializer):
    stage = fields.choice(StageName)
    if_version = fields.if_version()


class NewRunSerializer(StrictSerializer):
    stage = fields.choice(StageName)
    area = fields.area()
    first_date = fields.DayField()
    last_date = fields.DayField()
    ending = fields.choice(
        ("hold", "publish", "trial"),
        default="hold",
        help_text="What happens once it is complete. A participant's portal takes `hold` as `trial`.",
    )
    fills_gaps = serializers.BooleanField(
        default=False, help_text="Fill missing readings with estimates. Only `sokuho` may."
    )
    refuse_superseded = serializers.BooleanField(
        default=False,
        help_text="With `publish`: refuse the run if a later report of its month is published, "
        "and hold it if one is published while it waits.",
    )
    refuse_duplicate = serializers.BooleanField(
        default=False,
        help_text="Answer 409 if another run settles the same days at this stage from the same inputs.",
    )


class PublicationSerializer(StrictSerializer):
    if_version = fields.if_version()


@api.post("runs/", "runs", [CLERK], StartedRunSerializer, body=NewRunSerializer, status=202)
def start(request: ApiRequest) -> dict[str, Any]:
    """Settle some days."""
    ending, actor = request.validated_data.pop("ending"), request.viewer.as_clerk
    if ending == "hold" and request.viewer.is_company:
        ending = "trial"  # Nobody could publish it later.
    options = {"is_trial": ending == "trial", "is_held": ending == "hold"}
    version = shown_duplicate(None).version if request.validated_data.pop("refuse_duplicate") else None
    run, job = queue_run(**request.validated_data, **options, actor=actor, now=request.now, version=version)
    return {"run": _listed(run), "job": job}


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
    stage, version = request.validated_data["stage"], request.validated_data["if_version"]
    run, job = timeline.prepare_run(
        area, month, stage, actor=request.viewer.as_clerk, now=request.now, version=version
    )
    return {"run": _listed(run), "job": job}


@api.post(
    "areas/<area:area>/months/<month:month>/no-corrected-plans/",
    "no-corrected-plans",
    [CLERK],
    None,
    body=PublicationSerializer,
    status=204,
)
def no_corrected_plans(request: ApiRequest, area: str, month: date) -> None:
    """Record that OCCTO sent no corrected plans for a month, so that its corrected report stops waiting.

    `if_version` is that of the timeline's step `plans`. Recording it again changes nothing.
    """
    require_area(request, area)
    version = request.validated_data["if_version"]
    record_none_sent(area, month, actor=request.viewer.as_clerk, now=request.now, version=version)


def _run(request: ApiRequest, pk: int, **conditions: object) -> Run:
    return get_object_or_404(queries.clerks_runs(request.user), pk=pk, **conditions)


def _in_full(run: Run) -> dict[str, Any]:
    """Returns a run with the fields that are too costly for a list."""
    return _listed(run) | {
        "unbilled": unbilled_kwh(run.days.all()).get(WHOLE_AREA),
        "version": shown_review(run).version,
        "is_outdated": bool(why_outdated(run)),
        "warnings": [
            *early_price_warnings(Basis.of_run(run)),
            *period_warnings(run.area, run.first_date, run.last_date),
        ],
        "unassigned_kwh": unassigned_readings(run).kwh,
    }


@api.get("runs/<int:pk>/", "run", [CLERK], RunSerializer)
def run(request: ApiRequest, pk: int) -> dict[str, Any]:
    """One run."""
    return _in_full(_run(request, pk))


@api.post("runs/<int:pk>/publish/", "run-publish", [CLERK], RunSerializer, body=PublicationSerializer)
def publish(request: ApiRequest, pk: int) -> dict[str, Any]:
    """Publish a held run, and tell its parties. Publishing it again changes nothing.

    The answer is 409 if its inputs have changed since it was started.
    """
    report = get_object_or_404(queries.clerks_reports(request.user), pk=pk)
    version = request.validated_data["if_version"]
    return _in_full(publish_run(report, actor=request.viewer.as_clerk, now=request.now, version=version))


class ChargeSerializer(RowSerializer):
    """A change of holder or of tax rate starts a new row."""

    Meta = columns(Charge, "contract party first_date last_date")
    party_name = fields.PartyNameField(source="party")
    tax_percent = fields.ScaledField(3, source="tax_rate")
    amounts = amounts_in_columns()
    filled = FilledShareSerializer(allow_null=True, help_text="Of all the holder's days in the run.")
    unconfirmed_kwh = unconfirmed_kwh_field()


@api.get("runs/<int:pk>/charges/", "run-charges", [CLERK], Paged(ChargeSerializer))
def charges(request: ApiRequest, pk: int) -> Listing:
    """Each contract's totals."""
    report = _run(request, pk)
    rows = visible(request.user, Charge).filter(run=report).order_by("contract", "first_date")
    shares, unconfirmed = filled_shares(report.days.all()), unconfirmed_kwh(report.days.all())

    def remarked(charge: Charge) -> SimpleNamespace:
        account = Account(charge.contract, charge.party)
        return SimpleNamespace(
            **vars(charge), filled=shares.get(account), unconfirmed_kwh=unconfirmed[account]
        )

    return Listing(rows, lambda page: map(remarked, page))


class RunDaySerializer(StrictSerializer):
    date = fields.DayField()
    shortage_kwh = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()
    has_estimates = serializers.BooleanField()
    has_final_prices = serializers.BooleanField()
    unbilled = UnbilledSerializer(help_text="A part of the day's kWh.")
    filled = FilledShareSerializer(allow_null=True)


@api.get("runs/<int:pk>/days/", "run-days", [CLERK], Paged(RunDaySerializer))
def days(request: ApiRequest, pk: int) -> list[DayTotal]:
    """The area's shortage and surplus by day."""
    return day_totals(visible(request.user, RunDay).filter(run=_run(request, pk)))


class UnassignedPointSerializer(StrictSerializer):
    point = serializers.CharField()
    name = serializers.CharField()
    contract = serializers.CharField(help_text="The one that its master data names, if any does.")
    cause = fields.choice(UnassignedCause)
    first_date = fields.DayField()
    last_date = fields.DayField()
    days = serializers.IntegerField()
    wh = serializers.IntegerField(help_text="As metered, without losses.")
    kwh = serializers.IntegerField()


@api.get("runs/<int:pk>/unassigned/", "run-unassigned", [CLERK], Paged(UnassignedPointSerializer))
def unassigned(request: ApiRequest, pk: int) -> list[UnassignedPoint]:
    """The points with readings on days when they belong to no contract, the largest first."""
    return unassigned_readings(_run(request, pk)).points


class FilledPointSerializer(StrictSerializer):
    point = serializers.CharField()
    dates = fields.list_of(fields.DayField())
    readings = serializers.IntegerField(help_text="The half-hour readings that were filled.")
    wh = serializers.IntegerField(help_text="In those slots, without losses.")
    methods = fields.list_of(serializers.CharField(), help_text="`copied`, `plans` or `zero`.")


@api.get("runs/<int:pk>/filled/", "run-filled", [CLERK], Paged(FilledPointSerializer))
def filled(request: ApiRequest, pk: int) -> list[PointTotal]:
    """The points whose missing readings were filled, those with the most first."""
    return point_totals(_run(request, pk))


class MovementSerializer(StrictSerializer):
    contract = serializers.CharField()
    party = serializers.CharField()
    before = AmountsSerializer()
    after = AmountsSerializer()
    change_yen = serializers.IntegerField()
    before_filled = FilledShareSerializer(allow_null=True)
    after_filled = FilledShareSerializer(allow_null=True)


@api.get("runs/<int:pk>/movements/", "run-movements", [CLERK], Paged(MovementSerializer))
def run_movements(request: ApiRequest, pk: int) -> list[dict[str, Any]]:
    """Each contract against what participants last saw of the run's days, the largest change first."""
    report = _run(request, pk, is_trial=False, state=RunState.COMPLETE)
    before = last_published(report)
    earlier, later = filled_shares(before.days()) if before else {}, filled_shares(report.days.all())
    return [
        row._asdict()
        | {
            "change_yen": row.change_yen,
            "before_filled": earlier.get(Account(row.contract, row.party)),
            "after_filled": later.get(Account(row.contract, row.party)),
        }
        for row in movements(before, report)
    ]


class RunFile(QuerySerializer):
    table = fields.choice([name.removesuffix(".csv") for name in queries.TABLES], default="charges")


@api.get("runs/<int:pk>/file/", "run-file", [CLERK], File("csv"), query=RunFile)
def file(request: ApiRequest, pk: int) -> HttpResponseBase:
    """One of the files that the `settle` command writes."""
    table = queries.run_file(_run(request, pk), request.validated_query["table"])
    if table is None:
        raise Http404
    return csv_download(*table)
