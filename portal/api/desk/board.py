"""The area board, and recording a reading by hand."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import OutcomeSerializer, require_area, slot_numbers
from portal.api.errors import invalid
from portal.api.plans.serializers import VersionSerializer
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.web.guards import CLERK
from portal.workflows.desk.board import record_reading
from settlement.calc.arrays import MAX_KWH, MISSING, SLOTS
from settlement.models import BoardDay, BoardMonth, Contract, PlanCheck
from settlement.outcomes import Outcome
from settlement.queries.board import contracts_on, point_gaps, without_plans
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_history import histories_of, latest
from settlement.queries.substitute_readings import Quality, Source, SubstituteReading, propose_readings
from settlement.vocabulary import ContractKind, month_end

api = Routes("board")


class PlanTotalsSerializer(RowSerializer):
    Meta = columns(PlanCheck, "date contracts missing_plans mismatches cost_yen")
    mismatches_by_slot = fields.list_of(serializers.IntegerField(), source="by_slot")


class KindImbalanceSerializer(StrictSerializer):
    kind = fields.choice(ContractKind.values)
    shortage_kwh = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()


class PastDaySerializer(RowSerializer):
    """Its gaps in the readings, and its imbalance at the latest stage that is published."""

    Meta = columns(BoardDay, "date points unread_points unfinished_points stage")
    imbalance = fields.DerivedField(
        KindImbalanceSerializer(many=True),
        lambda day: [{"kind": k, "shortage_kwh": a, "surplus_kwh": b} for k, (a, b) in day.imbalance.items()],
    )
    net_kwh = fields.list_of(serializers.IntegerField(), source="net_by_slot")


class OffenderSerializer(StrictSerializer):
    """A contract whose own figures were at fault on more than one day."""

    contract = serializers.CharField()
    party = serializers.CharField()
    party_name = fields.PartyNameField(source="party")
    days = serializers.IntegerField()
    mismatches = serializers.IntegerField()
    cost_yen = serializers.IntegerField(source="yen")


class BoardSerializer(StrictSerializer):
    plans = PlanTotalsSerializer(many=True)
    past_days = PastDaySerializer(many=True)
    offenders = OffenderSerializer(many=True)


def _days(request: ApiRequest, model: Any, area: str, month: date) -> QuerySet[Any]:
    require_area(request, area)
    return (
        visible(request.user, model).filter(area=area, date__range=(month, month_end(month))).order_by("date")
    )


@api.get("areas/<area:area>/months/<month:month>/board/", "board", [CLERK], BoardSerializer)
def board(request: ApiRequest, area: str, month: date) -> dict[str, Any]:
    """A month at a glance: mismatches by day and slot, missing plans and readings, and imbalance."""
    months = visible(request.user, BoardMonth).filter(area=area, month=month)
    return {
        "plans": _days(request, PlanCheck, area, month),
        "past_days": _days(request, BoardDay, area, month).defer("gaps"),
        "offenders": months.values_list("offenders", flat=True).first() or [],
    }


class AreaPlanSerializer(StrictSerializer):
    contract = serializers.CharField()
    party = serializers.CharField()
    party_name = fields.PartyNameField(source="party")
    kind = fields.choice(ContractKind.values)
    version = VersionSerializer(allow_null=True)


class AreaPlanFilters(QuerySerializer):
    only_missing = serializers.BooleanField(default=False)


@api.get(
    "areas/<area:area>/days/<day:day>/plans/",
    "area-plans",
    [CLERK],
    Paged(AreaPlanSerializer),
    query=AreaPlanFilters,
)
def area_plans(request: ApiRequest, area: str, day: date) -> Listing:
    """Who has submitted a plan for the day, and who has not."""

    def with_versions(page: list[Contract]) -> list[dict[str, Any]]:
        histories = histories_of([(row.contract, day) for row in page])
        return [vars(row) | {"version": latest(histories[row.contract, day])} for row in page]

    require_area(request, area)
    find = without_plans if request.validated_query["only_missing"] else contracts_on
    return Listing(find(Master(latest_number()), area, day), with_versions)


class DayGapSerializer(StrictSerializer):
    date = fields.DayField()
    slots = fields.list_of(fields.slot())


def _gaps(masks: dict[date, int]) -> list[dict[str, Any]]:
    return [{"date": day, "slots": slot_numbers(mask)} for day, mask in masks.items()]


class MissingReadingsSerializer(StrictSerializer):
    point = serializers.CharField()
    unread = fields.DerivedField(
        DayGapSerializer(many=True), lambda row: _gaps(row.unread), help_text="With no reading at all."
    )
    unfinished = fields.DerivedField(
        DayGapSerializer(many=True), lambda row: _gaps(row.unfinished), help_text="With only an estimate."
    )


@api.get(
    "areas/<area:area>/months/<month:month>/missing-readings/",
    "missing-readings",
    [CLERK],
    Paged(MissingReadingsSerializer),
)
def missing_readings(request: ApiRequest, area: str, month: date) -> list[Any]:
    """The points that lack readings. A day that lacks every point's names none: see the board."""
    return point_gaps(_days(request, BoardDay, area, month))


class StandInSerializer(StrictSerializer):
    point = fields.CodeField()
    first_date = fields.DayField()
    last_date = fields.DayField()
    quality = fields.choice(Quality)
    take_from = fields.choice(Source, source="source")
    wh = fields.list_of(
        fields.bounded_integer(0, MAX_KWH * 1000, allow_null=True),
        required=False,
        min_length=SLOTS,
        max_length=SLOTS,
        help_text="With `typed`: the same for each day. Null leaves a slot alone.",
    )
    replaces = serializers.BooleanField(
        default=False, help_text="Also the slots that have a reading of this quality."
    )


class NewReadingSerializer(StandInSerializer):
    reason = serializers.CharField(max_length=1000)


class ProposedDaySerializer(StrictSerializer):
    date = fields.DayField()
    in_force_wh = fields.NullableSlotsField(source="in_force")
    proposed_wh = fields.NullableSlotsField(source="proposed")


class ProposedReadingsSerializer(StrictSerializer):
    days = ProposedDaySerializer(many=True)


def _stand_in(given: dict[str, Any]) -> SubstituteReading:
    typed = [MISSING if wh is None else wh for wh in given.pop("wh", ())]
    if bool(typed) != (given["source"] == Source.TYPED):
        raise invalid("wh", gettext("Give figures if take_from is typed, and only then."))
    return SubstituteReading(**given, typed_wh=typed)


@api.post("readings/", "readings", [CLERK], OutcomeSerializer, body=NewReadingSerializer)
def record(request: ApiRequest) -> Outcome:
    """Record an estimated or agreed reading, with a reason."""
    reason = request.validated_data.pop("reason")
    return record_reading(
        _stand_in(request.validated_data), reason=reason, actor=request.viewer.as_clerk, now=request.now
    )


@api.post(
    "readings/check/",
    "readings-check",
    [CLERK],
    ProposedReadingsSerializer,
    body=StandInSerializer,
    writes=False,
)
def propose(request: ApiRequest) -> dict[str, Any]:
    """What recording a reading would store."""
    return {
        "days": propose_readings(
            _stand_in(request.validated_data), actor=request.viewer.as_clerk, now=request.now
        )
    }
