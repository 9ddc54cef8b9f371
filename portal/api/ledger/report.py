"""The monthly report of an area's imbalance."""

from datetime import date

from django.http.response import HttpResponseBase
from rest_framework import serializers

from billing.models import Side
from billing.queries.report import Report, Round, month_report, report_table
from portal.api import fields
from portal.api.common import require_area
from portal.api.routes import ApiRequest, File, Routes
from portal.api.serializers import StrictSerializer
from portal.web.downloads import csv_download
from portal.web.guards import CLERK
from settlement.vocabulary import ContractKind, StageName, japan_date

api = Routes("ledger")
PATH = "areas/<area:area>/months/<month:month>/report/"


class ReportSumsSerializer(StrictSerializer):
    """`owed_yen` is `collected_yen` less `paid_out_yen`, plus the last three. Only documents have those."""

    documents = serializers.IntegerField()
    kwh = serializers.IntegerField()
    yen = serializers.IntegerField(help_text="Before tax.")
    tax_yen = serializers.IntegerField(source="tax")
    owed_yen = serializers.IntegerField(help_text="With tax. Positive is owed to the operator.")
    collected_yen = serializers.IntegerField()
    paid_out_yen = serializers.IntegerField()
    set_off_yen = serializers.IntegerField()
    written_off_yen = serializers.IntegerField()
    open_yen = serializers.IntegerField()


class ReportRowSerializer(StrictSerializer):
    kind = fields.choice(ContractKind)
    side = fields.choice(Side)
    round = fields.choice(Round)
    sums = ReportSumsSerializer()


class ReportStageSerializer(StrictSerializer):
    stage = fields.choice(StageName)
    dates = serializers.CharField()


class MonthReportSerializer(StrictSerializer):
    area = fields.area()
    month = fields.MonthField()
    is_billed = serializers.BooleanField()
    rows = ReportRowSerializer(many=True, help_text="The documents, or else the published reports.")
    net = ReportSumsSerializer(help_text="Shortage less surplus, of `rows`.")
    outside_rows = ReportRowSerializer(many=True, help_text="What another system billed.")
    stages = ReportStageSerializer(many=True, help_text="Where an unbilled month's figures come from.")
    unsettled_dates = serializers.CharField(help_text="Its delivered days that have no published report.")


@api.get(PATH, "ledger-report", [CLERK], MonthReportSerializer)
def report(request: ApiRequest, area: str, month: date) -> Report:
    """A delivery month's kWh and yen by kind of contract and side, with what became of the money."""
    require_area(request, area)
    return month_report(area, month, japan_date(request.now))


@api.get(f"{PATH}file/", "ledger-report-file", [CLERK], File("csv"))
def report_file(request: ApiRequest, area: str, month: date) -> HttpResponseBase:
    """The same rows as CSV."""
    return csv_download(f"imbalance-{area}-{month:%Y-%m}.csv", report_table(report(request, area, month)))
