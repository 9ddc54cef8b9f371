"""Settlement runs, for clerks. Participants reach a run's figures through its statements."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_noop

from billing.queries.figures import Movement, movements
from billing.queries.month_runs import month_runs
from portal import audit
from portal.access import visible
from portal.api import fields as f
from portal.api.common import Amounts, JobShape, amounts_in_columns, require_area
from portal.api.routes import Call, File, Paged, Routes
from portal.models import Job
from portal.pages.runs.views import run_file
from portal.web.guards import CLERK
from portal.workflows import timeline
from portal.workflows.runs import queue_run
from settlement.models import Charge, Run, RunDay
from settlement.models.runs import RunState
from settlement.queries.exports import RUN_FILES
from settlement.queries.run_totals import DayTotal, day_totals
from settlement.vocabulary import StageName

api = Routes("runs")


class RunShape(f.Row):
    Meta = f.columns(
        Run,
        "id area stage first_date last_date state is_trial is_held "
        "started_by started_at finished_at published_at",
    )
    as_of = f.Int(help_text="The change at which every input is read.")


class StartedRun(f.Shape):
    run = RunShape()
    job = JobShape()


class RunFilters(f.Query):
    area = f.area()
    stage = f.choice(StageName)
    state = f.choice(RunState)
    first_date = f.Day(source="last_date__gte", help_text="Runs with a day from this one on.")
    last_date = f.Day(source="first_date__lte")


@api.get("runs/", "runs", [CLERK], Paged(RunShape), query=RunFilters)
def runs(call: Call) -> QuerySet[Run]:
    """Runs, newest first."""
    return visible(call.user, Run).filter(area__in=call.viewer.areas, **call.query).order_by("-pk")


class Stage(f.Shape):
    stage = f.choice(StageName)


class NewRun(Stage):
    area = f.area()
    first_date = f.Day()
    last_date = f.Day()
    ending = f.choice(
        ("hold", "publish", "trial"), default="hold", help_text="What happens once it is complete."
    )


def _started(call: Call, run: Run, job: Job) -> dict[str, Any]:
    audit.record(
        call.viewer.as_clerk, gettext_noop("Started run %(run)s."), now=call.now, area=run.area, run=run.pk
    )
    return {"run": run, "job": job}


@api.post("runs/", "runs", [CLERK], StartedRun, body=NewRun, status=202)
def start(call: Call) -> dict[str, Any]:
    """Settle some days."""
    ending, actor = call.given.pop("ending"), call.viewer.as_clerk
    options = {"is_trial": ending == "trial", "is_held": ending == "hold"}
    return _started(call, *queue_run(**call.given, **options, actor=actor, now=call.now))


@api.post(
    "areas/<area:area>/months/<month:month>/prepare/", "prepare", [CLERK], StartedRun, body=Stage, status=202
)
def prepare(call: Call, area: str, month: date) -> dict[str, Any]:
    """Prepare a month's report without waiting for the schedule. It is held for a clerk."""
    require_area(call, area)
    return _started(
        call, *timeline.prepare_run(area, month, **call.given, actor=call.viewer.as_clerk, now=call.now)
    )


def _run(call: Call, pk: int, **conditions: object) -> Run:
    return get_object_or_404(visible(call.user, Run), pk=pk, area__in=call.viewer.areas, **conditions)


@api.get("runs/<int:pk>/", "run", [CLERK], RunShape)
def run(call: Call, pk: int) -> Run:
    """One run."""
    return _run(call, pk)


@api.post("runs/<int:pk>/publish/", "run-publish", [CLERK], RunShape)
def publish(call: Call, pk: int) -> Run:
    """Publish a held run, and tell its parties. Publishing it again changes nothing."""
    return timeline.publish_report(_run(call, pk, is_trial=False), actor=call.viewer.as_clerk, now=call.now)


class ChargeShape(f.Row):
    """A change of holder or of tax rate starts a new row."""

    Meta = f.columns(Charge, "contract party first_date last_date")
    party_name = f.PartyName(source="party")
    tax_percent = f.Scaled(3, source="tax_rate")
    amounts = amounts_in_columns()


@api.get("runs/<int:pk>/charges/", "run-charges", [CLERK], Paged(ChargeShape))
def charges(call: Call, pk: int) -> QuerySet[Charge]:
    """Each contract's totals."""
    return visible(call.user, Charge).filter(run=_run(call, pk)).order_by("contract", "first_date")


class RunDayShape(f.Shape):
    date = f.Day()
    shortage_kwh = f.Int()
    surplus_kwh = f.Int()
    has_estimates = f.Flag()
    has_final_prices = f.Flag()


@api.get("runs/<int:pk>/days/", "run-days", [CLERK], Paged(RunDayShape))
def days(call: Call, pk: int) -> list[DayTotal]:
    """The area's shortage and surplus by day."""
    return day_totals(visible(call.user, RunDay).filter(run=_run(call, pk)))


class MovementShape(f.Shape):
    contract = f.Text()
    party = f.Text()
    before = Amounts()
    after = Amounts()
    change_yen = f.Int()


@api.get("runs/<int:pk>/movements/", "run-movements", [CLERK], Paged(MovementShape))
def run_movements(call: Call, pk: int) -> list[Movement]:
    """Each contract against the report that participants last saw, the largest change first."""
    found = _run(call, pk, is_trial=False, state=RunState.COMPLETE)
    return movements(month_runs(found.area, found.first_date.replace(day=1)).before(found), found)


class RunFile(f.Query):
    table = f.choice([name.removesuffix(".csv") for name in RUN_FILES], default="charges")


@api.get("runs/<int:pk>/file/", "run-file", [CLERK], File("csv"), query=RunFile)
def file(call: Call, pk: int) -> HttpResponseBase:
    """One of the files that the `settle` command writes."""
    return run_file(call, pk, call.query["table"])
