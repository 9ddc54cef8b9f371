"""The area board."""

from datetime import date

from rest_framework import serializers

from portal.api import fields
from portal.api.common import require_area
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import FilledShareSerializer, RowSerializer, StrictSerializer, columns
from portal.queries.desk.board import Board, board_of
from portal.web.guards import CLERK
from settlement.models import BoardDay, PlanCheck
from settlement.vocabulary import ContractKind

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
    filled = FilledShareSerializer(source="filled_share", allow_null=True)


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
    filled = FilledShareSerializer(allow_null=True, help_text="For the imbalance of all the days together.")


@api.get("areas/<area:area>/months/<month:month>/board/", "board", [CLERK], BoardSerializer)
def board(request: ApiRequest, area: str, month: date) -> Board:
    """A month at a glance: mismatches by day and slot, missing plans and readings, and imbalance."""
    require_area(request, area)
    return board_of(request.viewer, area, month)
