"""Plans in force, their versions, and what the correction makes of them."""

from datetime import date, timedelta
from typing import Any

from django.http import Http404
from django.http.response import HttpResponseBase

from portal.api import fields as f
from portal.api import plan_shapes as shapes
from portal.api.common import check_period, format_query
from portal.api.routes import Call, File, Paged, Routes
from portal.pages.files.downloads import plan_xml
from portal.pages.plans.common import sheet_or_404
from portal.pages.plans.history import version_csv
from portal.pages.plans.receipts import Described, described
from portal.web.guards import CLERK, STAFF
from portal.workflows.plans import overview
from portal.workflows.plans.checks import Checked, Proposal, check
from portal.workflows.plans.sheets import PlanDay
from settlement.calc.plan_differences import Difference, difference
from settlement.calc.plans import Plan
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_history import plan_as_of
from settlement.vocabulary import ContractKind, days_between, japan_date

api = Routes("plans")
DAY, READERS, MOST_DAYS = "plans/<code:contract>/<day:day>/", (STAFF, CLERK), 62


class PlanDayShape(f.Shape):
    contract = f.Text(source="contract.contract")
    kind = f.choice(ContractKind.values, source="contract.kind")
    area = f.area(source="contract.area")
    date = f.Day()
    deadline = shapes.DeadlineShape(allow_null=True, help_text="The next one. Null once the day has closed.")
    version = shapes.VersionShape(allow_null=True, help_text="The latest.")


class StandingShape(PlanDayShape):
    state = f.choice(overview.State)
    has_draft = f.Flag()


class PlanShape(PlanDayShape):
    as_of = f.Int(source="master.as_of", help_text="Send it as `seen`, so as not to replace an unseen plan.")
    lines = shapes.LineShape(many=True, source="in_force.lines", help_text="Empty if there is no plan.")


class PlanFilters(f.Query):
    first_date = f.Day(help_text="By default, today.")
    last_date = f.Day(help_text="By default, two days after the first.")
    contract = f.Code()
    state = f.choice(overview.State)


@api.get("plans/", "plans", [STAFF], Paged(StandingShape), query=PlanFilters)
def plans(call: Call) -> list[overview.Standing]:
    """How each of your contracts' days stands."""
    first = call.query.get("first_date", japan_date(call.now))
    check_period(first, last := call.query.get("last_date", first + timedelta(days=2)), MOST_DAYS)
    found = overview.standings(
        call.user, days_between(first, last), master=Master(latest_number()), now=call.now
    )
    return [
        standing
        for (contract, _day), standing in found.items()
        if call.query.get("contract") in (None, contract)
        and call.query.get("state") in (None, standing.state)
    ]


@api.get(DAY, "plan", READERS, PlanShape)
def plan(call: Call, contract: str, day: date) -> PlanDay:
    """The plan in force: for each slot, the last one received before its gate closure."""
    return sheet_or_404(call, contract, day)


@api.get(
    f"{DAY}file/", "plan-file", READERS, File("csv", "xml", "zip"), query=format_query("csv", "xml", "zip")
)
def plan_file(call: Call, contract: str, day: date) -> HttpResponseBase:
    """The plan in force as CSV, or in OCCTO's XML, bare or zipped."""
    if call.query["format"] == "csv":
        return version_csv(call, contract, day, sheet_or_404(call, contract, day).version_number)
    return plan_xml(call, contract, day)


class RosterLine(f.Shape):
    line = shapes.LineKeyShape()
    name = f.Text()


@api.get(f"{DAY}roster/", "plan-roster", [STAFF], Paged(RosterLine))
def roster(call: Call, contract: str, day: date) -> list[dict[str, Any]]:
    """The lines that the plan can have, apart from its trades."""
    found = sheet_or_404(call, contract, day, to_edit=True).roster
    return [{"line": key, "name": name} for key, name in found.items()]


@api.get(f"{DAY}versions/", "plan-versions", READERS, Paged(shapes.ReceivedVersion))
def versions(call: Call, contract: str, day: date) -> list[Described]:
    """The plan's versions, newest first."""
    sheet = sheet_or_404(call, contract, day)
    return described(sheet.master, sheet.history[::-1])


def _as_of(sheet: PlanDay, number: int) -> Plan:
    if all(version.number != number for version in sheet.history):
        raise Http404
    return plan_as_of(sheet.code, sheet.date, number)


class PlanLines(f.Shape):
    lines = shapes.LineShape(many=True)


@api.get(f"{DAY}versions/<int:number>/", "plan-version", READERS, PlanLines)
def version(call: Call, contract: str, day: date, number: int) -> Plan:
    """The whole day as it stood once that version had arrived."""
    return _as_of(sheet_or_404(call, contract, day), number)


@api.get(f"{DAY}differences/<int:before>/<int:after>/", "plan-difference", READERS, shapes.PlanDifference)
def plan_difference(call: Call, contract: str, day: date, before: int, after: int) -> Difference:
    """The difference between two versions, given by their numbers."""
    sheet = sheet_or_404(call, contract, day)
    return difference(_as_of(sheet, before), _as_of(sheet, after))


@api.get(f"{DAY}correction/", "plan-correction", READERS, shapes.Findings)
def correction(call: Call, contract: str, day: date) -> Checked:
    """The mismatches of the plan in force, and the deemed plan that results."""
    sheet = sheet_or_404(call, contract, day)
    return check([Proposal(sheet.contract, day)], as_of=sheet.master.as_of, now=sheet.now)[0]


class ProgressShape(f.Shape):
    planned_kwh = f.Slots()
    actual_kwh = f.many(f.maybe(), help_text="Null until every meter has a reading.")
    imbalance_kwh = f.many(f.maybe(), help_text="Without instructions or negawatt adjustments.")


@api.get(f"{DAY}progress/", "plan-progress", [STAFF], ProgressShape)
def progress(call: Call, contract: str, day: date) -> dict[str, Any]:
    """The readings so far against the plan."""
    found = overview.progress(sheet_or_404(call, contract, day, to_edit=True))
    actual, imbalance = (
        [kwh if is_read else None for kwh, is_read in zip(row, found.is_read, strict=True)]
        for row in (found.actual, found.imbalance)
    )
    return {"planned_kwh": found.planned, "actual_kwh": actual, "imbalance_kwh": imbalance}
