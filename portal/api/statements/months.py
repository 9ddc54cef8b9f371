"""Statements, as JSON and as files, and checking one against your own figures."""

import tempfile
from datetime import date
from pathlib import Path

from django.http import Http404
from django.http.response import HttpResponseBase
from django.utils.translation import gettext
from rest_framework import serializers

from billing.queries.calendar import add_months
from portal.access.statements import readable_summaries
from portal.api import fields
from portal.api.common import AmountsSerializer, JobSerializer, Whose, format_query
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.models import Job
from portal.pages.statements.checking import LARGEST_MEGABYTES
from portal.pages.statements.listing import year_file
from portal.pages.statements.months import statement_file
from portal.pages.statements.subjects import month_subject, run_subject
from portal.web.guards import EVERYONE
from portal.workflows.statements.files import queue_year
from settlement.formats.reading.expected import ITEMS
from settlement.formats.reports.statements import Statement
from settlement.queries.checks import Check, check_file
from settlement.queries.diagnosis import Reason
from settlement.queries.statements import Summary
from settlement.vocabulary import ContractKind, StageName, japan_date, month_end

api = Routes("statements")
MONTH, MAX_MONTHS = "statements/<month:month>/<code:contract>/", 24


class StatementSummarySerializer(StrictSerializer):
    month = fields.MonthField()
    area = fields.area(source="basis.area")
    stage = fields.choice(StageName, source="basis.stage")
    contract = serializers.CharField(source="account.contract")
    holder = serializers.CharField(source="account.holder")
    member = serializers.CharField(source="account.member", help_text="Set in a member retailer's share.")
    name = fields.PartyNameField(source="party")
    first_date = fields.DayField()
    last_date = fields.DayField()
    amounts = AmountsSerializer()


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
    found = readable_summaries(request.user, first, month_end(last), party=request.validated_query["party"])
    return [one for one in found if request.validated_query.get("contract") in (None, one.account.contract)]


class DayFiguresSerializer(StrictSerializer):
    """Unrounded."""

    plan_kwh = serializers.IntegerField(source="plan")
    actual_kwh = serializers.IntegerField(source="actual")
    instruction_kwh = serializers.IntegerField(source="instruction")
    shortage_kwh = serializers.IntegerField()
    shortage_sen = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()
    surplus_sen = serializers.IntegerField()


class StatementDayTotalSerializer(StrictSerializer):
    date = fields.DayField()
    run = serializers.IntegerField(source="run_id")
    has_final_prices = serializers.BooleanField()
    total = DayFiguresSerializer()


class TaxPeriodSerializer(StrictSerializer):
    """The days that are rounded and taxed together."""

    first_date = fields.DayField()
    last_date = fields.DayField()
    tax_percent = fields.ScaledField(3, source="tax_rate")
    amounts = AmountsSerializer()
    shortage_rounding_sen = serializers.IntegerField()
    surplus_rounding_sen = serializers.IntegerField()


class MemberShareSerializer(StrictSerializer):
    party = serializers.CharField()
    name = serializers.CharField()
    amounts = AmountsSerializer()


class StatementSerializer(StrictSerializer):
    area = fields.area()
    stage = fields.choice(StageName)
    contract = serializers.CharField()
    kind = fields.choice(ContractKind.values)
    holder = serializers.CharField()
    member = serializers.CharField(help_text="Set in a member retailer's share.")
    name = serializers.CharField()
    first_date = fields.DayField()
    last_date = fields.DayField()
    has_estimates = serializers.BooleanField()
    has_final_prices = serializers.BooleanField()
    amounts = AmountsSerializer()
    periods = TaxPeriodSerializer(many=True)
    shares = MemberShareSerializer(
        many=True, help_text="Only in the holder's statement. They add up to `amounts`."
    )
    days = StatementDayTotalSerializer(many=True)


class AtStage(Whose):
    stage = fields.choice(StageName, help_text="By default, the latest that is published.")


@api.get(MONTH, "statement", EVERYONE, StatementSerializer, query=AtStage)
def statement(request: ApiRequest, month: date, contract: str) -> Statement:
    """A month's statement. Each day names its run, under which its slots are explained."""
    return month_subject(request, month, contract)[1].statement()


@api.get(
    "runs/<int:run>/statements/<code:contract>/", "run-statement", EVERYONE, StatementSerializer, query=Whose
)
def run_statement(request: ApiRequest, run: int, contract: str) -> Statement:
    """The statement of one run."""
    return run_subject(request, run, contract)[1].statement()


@api.get(
    f"{MONTH}file/",
    "statement-file",
    EVERYONE,
    File("pdf", "xlsx", "csv"),
    query=format_query("pdf", "xlsx", "csv", base=AtStage),
)
def file(request: ApiRequest, month: date, contract: str) -> HttpResponseBase:
    """The statement with every slot, as PDF, Excel or CSV."""
    return statement_file(request, month, contract, request.validated_query["format"])


class ExpectedSerializer(StrictSerializer):
    file = serializers.FileField(allow_empty_file=True)


class CheckDifferenceSerializer(StrictSerializer):
    date = fields.DayField()
    slot = serializers.IntegerField()
    group = serializers.CharField()
    item = fields.choice(ITEMS)
    expected = fields.ScaledField(3)
    settled = fields.ScaledField(3)
    reason = fields.choice(Reason)
    message = serializers.CharField(source="reason.label")
    other_stage = serializers.CharField(source="stage", help_text="Set if your figure is another report's.")
    run = serializers.IntegerField(source="run_id")


class BillCheckSerializer(StrictSerializer):
    figures = serializers.IntegerField()
    slots = serializers.IntegerField()
    differing_slots = serializers.IntegerField()
    differences = CheckDifferenceSerializer(many=True)
    ignored_columns = fields.list_of(serializers.CharField())


@api.post(
    f"{MONTH}check/",
    "statement-check",
    EVERYONE,
    BillCheckSerializer,
    query=AtStage,
    body=ExpectedSerializer,
    has_files=True,
    writes=False,
)
def check(request: ApiRequest, month: date, contract: str) -> Check:
    """The slots in which a file of your own figures differs, and why. The file is not kept."""
    subject, upload = month_subject(request, month, contract)[1], request.validated_data["file"]
    if upload.size > LARGEST_MEGABYTES << 20:
        raise invalid("file", gettext("The file is larger than %(size)s MB.") % {"size": LARGEST_MEGABYTES})
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "expected")).write_bytes(upload.read())
        return check_file(subject.basis, subject.statement(), upload.name, path)


class NewArchiveSerializer(StrictSerializer):
    party = fields.CodeField()
    fiscal_year = fields.bounded_integer(
        2000, 2098, source="year", help_text="It begins on 1 April of this year."
    )


@api.post(
    "statement-archives/",
    "statement-archives",
    EVERYONE,
    JobSerializer,
    body=NewArchiveSerializer,
    status=202,
    writes=False,
)
def start_archive(request: ApiRequest) -> Job:
    """Put a party's statements for a fiscal year into a ZIP."""
    if not (request.viewer.areas or request.validated_data["party"] in request.viewer.parties):
        raise Http404
    return queue_year(user=request.user, language=request.language, now=request.now, **request.validated_data)


@api.get("statement-archives/<int:pk>/file/", "statement-archive-file", EVERYONE, File("zip"))
def archive(request: ApiRequest, pk: int) -> HttpResponseBase:
    """The ZIP, by its job's id, once that is done."""
    if (response := year_file(request, pk)).status_code != 200:
        raise Http404  # It is no longer kept.
    return response
