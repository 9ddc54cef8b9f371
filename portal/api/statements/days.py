"""A statement's day, slot by slot."""

from datetime import date

from rest_framework import serializers

from portal.api import fields
from portal.api.common import Whose
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import (
    FilledShareSerializer,
    StrictSerializer,
    TradeTotalSerializer,
    unconfirmed_kwh_field,
)
from portal.queries.statements.accounts import get_run_account
from portal.web.guards import EVERYONE
from settlement.formats.reports.statements import StatementDay
from settlement.vocabulary import BasisName

api = Routes("statements")
DAY = "runs/<int:run>/statements/<code:contract>/<day:day>/"


class GroupSlotsSerializer(StrictSerializer):
    group = serializers.CharField()
    submitted_kwh = fields.SlotsField(source="submitted")
    plan_kwh = fields.SlotsField(source="plan")
    actual_kwh = fields.SlotsField(source="actual")
    adjustment_kwh = fields.SlotsField(source="adjustment")
    instruction_kwh = fields.SlotsField(source="instruction")
    imbalance_kwh = fields.SlotsField(source="imbalance")


class PricedSlotsSerializer(StrictSerializer):
    shortage_kwh = fields.SlotsField(row=3, source="table")
    shortage_price_sen = fields.SlotsField(row=0, source="prices")
    shortage_sen = fields.SlotsField(row=4, source="table")
    surplus_kwh = fields.SlotsField(row=5, source="table")
    surplus_price_sen = fields.SlotsField(row=1, source="prices")
    surplus_sen = fields.SlotsField(row=6, source="table")
    shortage_unpriced_kwh = fields.SlotsField(row=7, source="table", help_text="Of 特例③ groups. Not billed.")
    surplus_unpriced_kwh = fields.SlotsField(row=8, source="table", help_text="Of 特例③ groups. Not billed.")


class BasisSlotsSerializer(PricedSlotsSerializer):
    """The groups that take one price."""

    price_basis = fields.choice(BasisName, source="basis.code")
    groups = fields.DerivedField(
        fields.list_of(serializers.CharField()), lambda part: [group.group for group in part.groups]
    )


class BalancingSlotsSerializer(StrictSerializer):
    """Where a group's instruction is its whole deviation, as balancing energy."""

    group = serializers.CharField()
    slots = fields.list_of(serializers.IntegerField())


def _balancing(day: StatementDay) -> list[dict[str, object]]:
    return [{"group": g, "slots": (flags.nonzero()[0] + 1).tolist()} for g, flags in day.balancing.items()]


class StatementDaySerializer(PricedSlotsSerializer):
    """Amounts are unrounded. Groups are added up, and their sides never netted.

    The prices are those of the first of `parts`. With several, only a part's sen are its kWh times its price.
    """

    date = fields.DayField()
    has_final_prices = serializers.BooleanField()
    has_corrected_plan = serializers.BooleanField(help_text="The plan is OCCTO's corrected one.")
    filled = FilledShareSerializer(allow_null=True)
    unconfirmed_kwh = unconfirmed_kwh_field()
    unconfirmed = TradeTotalSerializer(many=True, help_text="The trades that make up `unconfirmed_kwh`.")
    unanswered = TradeTotalSerializer(
        many=True, help_text="0 in 修正報, because the other side sent no plan."
    )
    groups = GroupSlotsSerializer(many=True)
    parts = BasisSlotsSerializer(many=True)
    balancing = fields.DerivedField(BalancingSlotsSerializer(many=True), _balancing)


@api.get(DAY, "statement-day", EVERYONE, StatementDaySerializer, query=Whose)
def statement_day(request: ApiRequest, run: int, contract: str, day: date) -> StatementDay:
    """A day of a statement, slot by slot."""
    return get_run_account(request.user, run, contract, day, **request.validated_query)[1].statement().days[0]
