"""The area board, and recording a reading by hand."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext

from portal.access import visible
from portal.api import fields as f
from portal.api.common import OutcomeShape, require_area, slot_numbers
from portal.api.errors import invalid
from portal.api.plan_shapes import VersionShape
from portal.api.routes import Call, Listing, Paged, Routes
from portal.web.guards import CLERK
from portal.workflows.board import record_reading
from settlement.calc.arrays import MAX_KWH, MISSING, SLOTS
from settlement.models import BoardDay, BoardMonth, Contract, PlanCheck
from settlement.operations.outcomes import Outcome
from settlement.operations.readings import Quality, Source, StandIn, propose_readings
from settlement.queries.board import contracts_on, point_gaps, without_plans
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_history import histories_of, latest
from settlement.vocabulary import ContractKind, month_end

api = Routes("board")


class PlanTotals(f.Row):
    Meta = f.columns(PlanCheck, "date contracts missing_plans mismatches cost_yen")
    mismatches_by_slot = f.many(f.Int(), source="by_slot")


class KindImbalance(f.Shape):
    kind = f.choice(ContractKind.values)
    shortage_kwh = f.Int()
    surplus_kwh = f.Int()


class PastDay(f.Row):
    """Its gaps in the readings, and its imbalance at the latest stage that is published."""

    Meta = f.columns(BoardDay, "date points unread_points unfinished_points stage")
    imbalance = f.Derived(
        KindImbalance(many=True),
        lambda day: [{"kind": k, "shortage_kwh": a, "surplus_kwh": b} for k, (a, b) in day.imbalance.items()],
    )
    net_kwh = f.many(f.Int(), source="net_by_slot")


class Offender(f.Shape):
    """A contract whose own figures were at fault on more than one day."""

    contract = f.Text()
    party = f.Text()
    party_name = f.PartyName(source="party")
    days = f.Int()
    mismatches = f.Int()
    cost_yen = f.Int(source="yen")


class Board(f.Shape):
    plans = PlanTotals(many=True)
    past_days = PastDay(many=True)
    offenders = Offender(many=True)


def _days(call: Call, model: Any, area: str, month: date) -> QuerySet[Any]:
    require_area(call, area)
    return visible(call.user, model).filter(area=area, date__range=(month, month_end(month))).order_by("date")


@api.get("areas/<area:area>/months/<month:month>/board/", "board", [CLERK], Board)
def board(call: Call, area: str, month: date) -> dict[str, Any]:
    """A month at a glance: mismatches by day and slot, missing plans and readings, and imbalance."""
    months = visible(call.user, BoardMonth).filter(area=area, month=month)
    return {
        "plans": _days(call, PlanCheck, area, month),
        "past_days": _days(call, BoardDay, area, month).defer("gaps"),
        "offenders": months.values_list("offenders", flat=True).first() or [],
    }


class AreaPlan(f.Shape):
    contract = f.Text()
    party = f.Text()
    party_name = f.PartyName(source="party")
    kind = f.choice(ContractKind.values)
    version = VersionShape(allow_null=True)


class AreaPlanFilters(f.Query):
    only_missing = f.Flag(default=False)


@api.get(
    "areas/<area:area>/days/<day:day>/plans/", "area-plans", [CLERK], Paged(AreaPlan), query=AreaPlanFilters
)
def area_plans(call: Call, area: str, day: date) -> Listing:
    """Who has submitted a plan for the day, and who has not."""

    def with_versions(page: list[Contract]) -> list[dict[str, Any]]:
        histories = histories_of([(row.contract, day) for row in page])
        return [vars(row) | {"version": latest(histories[row.contract, day])} for row in page]

    require_area(call, area)
    find = without_plans if call.query["only_missing"] else contracts_on
    return Listing(find(Master(latest_number()), area, day), with_versions)


class DayGap(f.Shape):
    date = f.Day()
    slots = f.many(f.slot())


def _gaps(masks: dict[date, int]) -> list[dict[str, Any]]:
    return [{"date": day, "slots": slot_numbers(mask)} for day, mask in masks.items()]


class MissingReadings(f.Shape):
    point = f.Text()
    unread = f.Derived(DayGap(many=True), lambda row: _gaps(row.unread), help_text="With no reading at all.")
    unfinished = f.Derived(
        DayGap(many=True), lambda row: _gaps(row.unfinished), help_text="With only an estimate."
    )


@api.get(
    "areas/<area:area>/months/<month:month>/missing-readings/",
    "missing-readings",
    [CLERK],
    Paged(MissingReadings),
)
def missing_readings(call: Call, area: str, month: date) -> list[Any]:
    """The points that lack readings. A day that lacks every point's names none: see the board."""
    return point_gaps(_days(call, BoardDay, area, month))


class StandInShape(f.Shape):
    point = f.Code()
    first_date = f.Day()
    last_date = f.Day()
    quality = f.choice(Quality)
    take_from = f.choice(Source, source="source")
    wh = f.many(
        f.number(0, MAX_KWH * 1000, allow_null=True),
        required=False,
        min_length=SLOTS,
        max_length=SLOTS,
        help_text="With `typed`: the same for each day. Null leaves a slot alone.",
    )
    replaces = f.Flag(default=False, help_text="Also the slots that have a reading of this quality.")


class NewReading(StandInShape):
    reason = f.Text(max_length=1000)


class ProposedDay(f.Shape):
    date = f.Day()
    in_force_wh = f.SlotsWithGaps(source="in_force")
    proposed_wh = f.SlotsWithGaps(source="proposed")


class ProposedReadings(f.Shape):
    days = ProposedDay(many=True)


def _stand_in(given: dict[str, Any]) -> StandIn:
    typed = [MISSING if wh is None else wh for wh in given.pop("wh", ())]
    if bool(typed) != (given["source"] == Source.TYPED):
        raise invalid("wh", gettext("Give figures if take_from is typed, and only then."))
    return StandIn(**given, typed_wh=typed)


@api.post("readings/", "readings", [CLERK], OutcomeShape, body=NewReading)
def record(call: Call) -> Outcome:
    """Record an estimated or agreed reading, with a reason."""
    reason = call.given.pop("reason")
    return record_reading(_stand_in(call.given), reason=reason, actor=call.viewer.as_clerk, now=call.now)


@api.post("readings/check/", "readings-check", [CLERK], ProposedReadings, body=StandInShape, writes=False)
def propose(call: Call) -> dict[str, Any]:
    """What recording a reading would store."""
    return {"days": propose_readings(_stand_in(call.given), actor=call.viewer.as_clerk, now=call.now)}
