"""The month's end: the amount so far, and the whole month's."""

from functools import partial

from rest_framework import serializers

from billing.models import ExposureLine
from portal.api import fields
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.api.statements.months import StatementSummarySerializer
from portal.queries.statements.month_ends import EndState, month_ends, readable_accounts, readable_contracts
from portal.web.guards import EVERYONE
from settlement.vocabulary import japan_date

api = Routes("statements")


class RecentDaySerializer(StrictSerializer):
    date = fields.DayField()
    yen = serializers.IntegerField()


class UnreportedDaysSerializer(RowSerializer):
    """A line of the party's exposure."""

    Meta = columns(ExposureLine, "source days dates owed_yen")


class ProjectionSerializer(StrictSerializer):
    yen = serializers.IntegerField(help_text="`usual_day_yen` for each of `gaps` and `days_ahead`.")
    usual_day_yen = serializers.IntegerField(help_text="The mean of `recent`, without `unusual_days`.")


class MonthEndSerializer(StrictSerializer):
    """Outside `statement`, yen include tax, and are positive if the party pays."""

    month = fields.MonthField()
    area = fields.area()
    contract = serializers.CharField(source="account.contract")
    holder = serializers.CharField(source="account.holder")
    member = serializers.CharField(source="account.member", help_text="Set in a member retailer's share.")
    name = serializers.CharField()
    state = fields.choice(EndState, help_text="What `whole_yen` is.")
    is_estimate = serializers.BooleanField(help_text="Whether `whole_yen` is one.")
    so_far_yen = fields.nullable_integer(help_text="The statement's. Null until there is one.")
    whole_yen = fields.nullable_integer(help_text="The whole month's. Null if there are too few days.")
    low_yen = fields.nullable_integer(help_text="If the rest goes like the cheapest recent stretch.")
    high_yen = fields.nullable_integer(help_text="If it goes like the dearest. Neither is a bound.")
    days = serializers.IntegerField(help_text="The account's days in the month.")
    reported_days = serializers.IntegerField(help_text="Those that the statement has.")
    statement = StatementSummarySerializer(allow_null=True)
    correction_yen = serializers.IntegerField(help_text="What other stages and correcting the plans add.")
    unreported = UnreportedDaysSerializer(many=True, help_text="Delivered days that no report has yet.")
    gaps = fields.list_of(fields.DayField(), help_text="Delivered days without any figure.")
    days_ahead = serializers.IntegerField(help_text="From today on.")
    projection = ProjectionSerializer(allow_null=True)
    recent = RecentDaySerializer(many=True, help_text="The days that the projection rests on.")
    unusual_days = RecentDaySerializer(many=True)
    doubted_days = fields.list_of(fields.DayField(), help_text="Estimated without an input.")


class MonthEndFilters(QuerySerializer):
    month = fields.MonthField(help_text="By default, this month.")
    area = fields.area()
    contract = fields.CodeField()


@api.get("month-ends/", "month-ends", EVERYONE, Paged(MonthEndSerializer), query=MonthEndFilters)
def month_end_list(request: ApiRequest) -> Listing:
    """Each contract's amount so far and for the whole month, with what an estimate rests on."""
    today, chosen = japan_date(request.now), dict(request.validated_query)
    month = chosen.pop("month", today.replace(day=1))
    contracts = readable_contracts(request.viewer, month, today, **chosen)
    return Listing(
        readable_accounts(request.viewer, month, today, contracts), partial(month_ends, month, today)
    )
