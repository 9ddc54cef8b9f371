"""The TSO's bills beside the company's own calculation. Only a participant's portal has these."""

from datetime import date

from django.http import Http404, HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.bill_checks.serializers import TsoBillCheckSerializer, TsoBillMonthSerializer
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.queries.bill_checks.checks import BillCheck, check_bill, finished_check, question_file
from portal.queries.bill_checks.months import BillMonth, bill_months, get_bill_month
from portal.queries.bill_checks.standing import standings
from portal.web.downloads import csv_download, download
from portal.web.guards import CLERK
from portal.workflows.bill_checks.bills import enter_bill, withdraw_bill
from portal.workflows.bill_checks.slots import load_slots, remove_slots
from settlement.formats.cells import TEXT_LENGTH
from settlement.vocabulary import japan_date

api = Routes("bill-checks")
MONTH = "bill-checks/<month:month>/<code:contract>/"


class TsoBillFilters(QuerySerializer):
    month = fields.MonthField(help_text="Any month, even one without a bill or an estimate.")
    contract = fields.CodeField()


class OfHolder(QuerySerializer):
    holder = fields.CodeField(help_text="A party's code, if the contract changed hands in the month.")


class OfHolderIfVersion(OfHolder):
    if_version = fields.if_version()


def _text(longest: int, about: str | None = None) -> serializers.CharField:
    return serializers.CharField(max_length=longest, default="", allow_blank=True, help_text=about)


class TsoBillSerializer(StrictSerializer):
    shortage_kwh = fields.bounded_integer()
    shortage_yen = fields.bounded_integer(help_text="Before tax.")
    shortage_tax = fields.bounded_integer()
    surplus_kwh = fields.bounded_integer()
    surplus_yen = fields.bounded_integer(help_text="Before tax.")
    surplus_tax = fields.bounded_integer()
    number = _text(TEXT_LENGTH)
    issued_on = fields.DayField(default=None, allow_null=True)
    if_version = fields.if_version()


class TsoBillFileSerializer(StrictSerializer):
    file = serializers.FileField(allow_empty_file=True)
    if_version = fields.if_version()


class TsoBillQuestionSerializer(StrictSerializer):
    to = _text(TEXT_LENGTH, "By default, the area's TSO.")
    contact = _text(TEXT_LENGTH, "By default, your name and address.")
    text = _text(MAX_TEXT_LENGTH, "By default, it asks the TSO to check the bill.")


def _month(request: ApiRequest, month: date, contract: str) -> BillMonth:
    return get_bill_month(request.viewer, month, contract, request.validated_query.get("holder", ""))


@api.get("bill-checks/", "bill-checks", [CLERK], Paged(TsoBillMonthSerializer), query=TsoBillFilters)
def months(request: ApiRequest) -> Listing:
    """Your contracts and months, newest first, each with its bill and its calculation."""
    today = japan_date(request.now)
    return Listing(
        bill_months(request.viewer, today, **request.validated_query), lambda page: standings(page, today)
    )


@api.get(MONTH, "bill-check", [CLERK], TsoBillCheckSerializer, query=OfHolder)
def check(request: ApiRequest, month: date, contract: str) -> BillCheck:
    """Billed, calculated and the difference, its likely causes, and the slots that differ."""
    return check_bill(_month(request, month, contract), japan_date(request.now))


@api.on("PUT", MONTH, "bill-check", [CLERK], TsoBillCheckSerializer, query=OfHolder, body=TsoBillSerializer)
def enter(request: ApiRequest, month: date, contract: str) -> BillCheck:
    """Enter the bill's totals, or replace them with those of a corrected bill. Its slots stay."""
    values, of = dict(request.validated_data), _month(request, month, contract)
    version = values.pop("if_version")
    enter_bill(of, values, actor=request.viewer.as_clerk, now=request.now, version=version)
    return check(request, month, contract)


@api.on("DELETE", MONTH, "bill-check", [CLERK], None, query=OfHolderIfVersion)
def withdraw(request: ApiRequest, month: date, contract: str) -> None:
    """Withdraw the bill with its slots. `if_version` is the check's `withdrawal_version`."""
    of, version = _month(request, month, contract), request.validated_query["if_version"]
    withdraw_bill(of, actor=request.viewer.as_clerk, now=request.now, version=version)


@api.post(
    f"{MONTH}slots/",
    "bill-check-slots",
    [CLERK],
    TsoBillCheckSerializer,
    query=OfHolder,
    body=TsoBillFileSerializer,
    has_files=True,
)
def load(request: ApiRequest, month: date, contract: str) -> BillCheck:
    """Keep the bill's slots, in place of any earlier ones. `if_version` is the check's `slots_version`."""
    of, sent = _month(request, month, contract), request.validated_data
    load_slots(of, sent["file"], actor=request.viewer.as_clerk, now=request.now, version=sent["if_version"])
    return check(request, month, contract)


@api.on("DELETE", f"{MONTH}slots/", "bill-check-slots", [CLERK], None, query=OfHolderIfVersion)
def remove(request: ApiRequest, month: date, contract: str) -> None:
    """Remove the bill's slots. `if_version` is the check's `slots_version`."""
    of, version = _month(request, month, contract), request.validated_query["if_version"]
    remove_slots(of, actor=request.viewer.as_clerk, now=request.now, version=version)


@api.get(f"{MONTH}differences/", "bill-check-differences", [CLERK], File("csv"), query=OfHolder)
def differences(request: ApiRequest, month: date, contract: str) -> HttpResponseBase:
    """The slots that differ, each with its cause."""
    found = finished_check(_month(request, month, contract), japan_date(request.now))
    if not found.slots:
        raise Http404
    return csv_download(f"{found.standing.of.file_stem}.csv", found.slots.rows())


@api.post(
    f"{MONTH}question/",
    "bill-check-question",
    [CLERK],
    File("pdf"),
    query=OfHolder,
    body=TsoBillQuestionSerializer,
    writes=False,
)
def question(request: ApiRequest, month: date, contract: str) -> HttpResponseBase:
    """A PDF to send to the TSO, in the language of Accept-Language. Nothing is stored or sent."""
    of = _month(request, month, contract)
    return download(*question_file(of, japan_date(request.now), **request.validated_data))
