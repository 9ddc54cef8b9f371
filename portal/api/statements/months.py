"""Statements, as JSON and as files."""

from datetime import date

from django.http.response import HttpResponseBase
from django.utils.translation import gettext
from rest_framework import serializers

from billing.queries.calendar import add_months
from portal.api import fields
from portal.api.common import AmountsSerializer, Whose, format_query
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import (
    FilledShareSerializer,
    IsEstimateField,
    QuerySerializer,
    StrictSerializer,
    TradeTotalSerializer,
    unconfirmed_kwh_field,
)
from portal.queries.statements.accounts import get_month_account, get_run_account
from portal.queries.statements.months import readable_summaries, statement_file
from portal.web.downloads import download
from portal.web.guards import EVERYONE
from settlement.formats.reports.statements import Statement
from settlement.queries.statements import Summary
from settlement.vocabulary import BasisName, ContractKind, StageName, japan_date, month_end

api = Routes("statements")
MONTH, MAX_MONTHS = "statements/<month:month>/<code:contract>/", 24


class StatementSummarySerializer(StrictSerializer):
    month = fields.MonthField()
    area = fields.area(source="basis.area")
    stage = fields.choice(StageName, source="basis.stage")
    is_estimate = IsEstimateField()
    contract = serializers.CharField(source="account.contract")
    holder = serializers.CharField(source="account.holder")
    member = serializers.CharField(source="account.member", help_text="Set in a member retailer's share.")
    name = fields.PartyNameField(source="party")
    first_date = fields.DayField()
    last_date = fields.DayField()
    amounts = AmountsSerializer()
    filled = FilledShareSerializer(allow_null=True)
    unconfirmed_kwh = unconfirmed_kwh_field()


class StatementFilters(QuerySerializer):
    first_month = fields.MonthField(help_text="By default, eleven months before the last.")
    last_month = fields.MonthField(help_text="By default, this month.")
    party = fields.CodeField(default="")
    contract = fields.CodeField()


@api.get("statements/", "statements", EVERYONE, Paged(StatementSummarySerializer), query=StatementFilters)
def statements(request: ApiRequest) -> list[Summary]:
    """Each month's totals at its latest published stage, newest first."""
    last = request.validated_query.get("last_month", japan_date(request.now).replace(day=1))
    first = request.validated_query.get("first_month", add_months(last, -11))
    if not first <= last < add_months(first, MAX_MONTHS):
        raise invalid("last_month", gettext("Choose from 1 to %(most)s months.") % {"most": MAX_MONTHS})
    summaries = readable_summaries(
        request.user, first, month_end(last), party=request.validated_query["party"]
    )
    return [
        one for one in summaries if request.validated_query.get("contract") in (None, one.account.contract)
    ]


class DayFiguresSerializer(StrictSerializer):
    """Unrounded."""

    plan_kwh = serializers.IntegerField(source="plan")
    actual_kwh = serializers.IntegerField(source="actual")
    instruction_kwh = serializers.IntegerField(source="instruction")
    shortage_kwh = serializers.IntegerField()
    shortage_sen = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()
    surplus_sen = serializers.IntegerField()
    shortage_unpriced_kwh = serializers.IntegerField(help_text="Of 特例③ groups. Not billed.")
    surplus_unpriced_kwh = serializers.IntegerField(help_text="Of 特例③ groups. Not billed.")


class StatementDayTotalSerializer(StrictSerializer):
    date = fields.DayField()
    run = serializers.IntegerField(source="run_id")
    has_final_prices = serializers.BooleanField()
    has_corrected_plan = serializers.BooleanField(help_text="The plan is OCCTO's corrected one.")
    filled = FilledShareSerializer(allow_null=True)
    unconfirmed_kwh = unconfirmed_kwh_field()
    total = DayFiguresSerializer()


class StatementLineSerializer(StrictSerializer):
    """An `unpriced` line has only kWh, which are no part of the period's amounts."""

    price_basis = fields.choice(BasisName, source="basis.code")
    amounts = AmountsSerializer()


class FilledSpanSerializer(StrictSerializer):
    point = serializers.CharField()
    date = fields.DayField()
    first_slot = serializers.IntegerField()
    last_slot = serializers.IntegerField()
    filled_from = serializers.CharField(
        source="source_code", help_text="`plans`, `zero`, or the date whose readings were copied."
    )


class TaxPeriodSerializer(StrictSerializer):
    """The days that are rounded and taxed together."""

    first_date = fields.DayField()
    last_date = fields.DayField()
    tax_percent = fields.ScaledField(3, source="tax_rate")
    amounts = AmountsSerializer()
    shortage_rounding_sen = serializers.IntegerField()
    surplus_rounding_sen = serializers.IntegerField()
    lines = StatementLineSerializer(
        many=True, help_text="As on the bill. Empty if every group takes the imbalance price."
    )


class MemberShareSerializer(StrictSerializer):
    party = serializers.CharField()
    name = serializers.CharField()
    amounts = AmountsSerializer()
    filled = FilledShareSerializer(allow_null=True)


class SharingSpanSerializer(StrictSerializer):
    rule = serializers.CharField(
        help_text="`by_cause`, `by_load` or `as_alone`. Blank on days that version 0.1.0 settled."
    )
    first_date = fields.DayField()
    last_date = fields.DayField()


class KeptSerializer(StrictSerializer):
    shortage_kwh = serializers.IntegerField()
    shortage_sen = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()
    surplus_sen = serializers.IntegerField()


class StatementSerializer(StrictSerializer):
    area = fields.area()
    stage = fields.choice(StageName)
    is_estimate = IsEstimateField()
    contract = serializers.CharField()
    kind = fields.choice(ContractKind.values)
    holder = serializers.CharField()
    member = serializers.CharField(help_text="Set in a member retailer's share.")
    name = serializers.CharField()
    first_date = fields.DayField()
    last_date = fields.DayField()
    has_estimates = serializers.BooleanField()
    doubted_days = fields.list_of(
        fields.DayField(), help_text="An estimate lacks an input for them, so the amounts may be far off."
    )
    has_final_prices = serializers.BooleanField()
    amounts = AmountsSerializer()
    periods = TaxPeriodSerializer(many=True)
    shares = MemberShareSerializer(
        many=True, help_text="Only in the holder's statement. They add up to `amounts`."
    )
    sharing = SharingSpanSerializer(many=True, help_text="The rules by which the shares were worked out.")
    kept = KeptSerializer(
        allow_null=True, help_text="Beside `shares`: what stayed with the holder before the rest was shared."
    )
    days = StatementDayTotalSerializer(many=True)
    filled = FilledShareSerializer(allow_null=True)
    unconfirmed_kwh = unconfirmed_kwh_field()
    unconfirmed = TradeTotalSerializer(many=True, help_text="The trades that make up `unconfirmed_kwh`.")
    unanswered = TradeTotalSerializer(
        many=True, help_text="0 in 修正報, because the other side sent no plan."
    )
    filled_spans = FilledSpanSerializer(
        many=True, help_text="A member retailer's points are listed only in its own statement."
    )


class AtStage(Whose):
    stage = fields.choice(StageName, help_text="By default, the latest that is published.")


@api.get(MONTH, "statement", EVERYONE, StatementSerializer, query=AtStage)
def statement(request: ApiRequest, month: date, contract: str) -> Statement:
    """A month's statement. Each day names its run, under which its slots are explained."""
    return get_month_account(request.user, month, contract, **request.validated_query)[1].statement()


@api.get(
    "runs/<int:run>/statements/<code:contract>/", "run-statement", EVERYONE, StatementSerializer, query=Whose
)
def run_statement(request: ApiRequest, run: int, contract: str) -> Statement:
    """The statement of one run."""
    return get_run_account(request.user, run, contract, **request.validated_query)[1].statement()


@api.get(
    f"{MONTH}file/",
    "statement-file",
    EVERYONE,
    File("pdf", "xlsx", "csv"),
    query=format_query("pdf", "xlsx", "csv", base=AtStage),
)
def file(request: ApiRequest, month: date, contract: str) -> HttpResponseBase:
    """The statement with every slot, as PDF, Excel or CSV."""
    suffix = request.validated_query.pop("format")
    readable = get_month_account(request.user, month, contract, **request.validated_query)[1]
    return download(*statement_file(request.user, readable.statement(), suffix))
