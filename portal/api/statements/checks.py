"""Checking a statement against the figures that its reader expected."""

from datetime import date

from rest_framework import serializers

from portal.api import fields
from portal.api.errors import ProblemSerializer, invalid
from portal.api.readings import TableReadingSerializer
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.api.statements.months import MONTH, AtStage
from portal.queries.statements.accounts import get_month_account
from portal.queries.statements.checks import FileTooLarge, check_statement
from portal.web.guards import EVERYONE
from settlement.formats.reading.expected_layouts import ITEMS
from settlement.formats.reading.expected_totals import Scope
from settlement.queries.checks import Check
from settlement.queries.diagnosis import Reason

api = Routes("statements")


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


class TotalDifferenceSerializer(StrictSerializer):
    scope = fields.choice(Scope)
    first_date = fields.DayField()
    last_date = fields.DayField()
    party = serializers.CharField(help_text="Of a member's share.")
    group = serializers.CharField()
    price_basis = serializers.CharField(help_text="Of a line by price basis.")
    item = serializers.CharField(help_text="Such as `shortage_total_yen` or `surplus_tax`.")
    expected = fields.ScaledField(3)
    settled = fields.ScaledField(3)


class BillCheckSerializer(StrictSerializer):
    agrees = serializers.BooleanField(help_text="The whole file was compared, and nothing differs.")
    figures = serializers.IntegerField(help_text="How many figures of slots were compared.")
    slots = serializers.IntegerField()
    statement_slots = serializers.IntegerField(help_text="How many slots the statement has.")
    slots_by_item = fields.dict_of(serializers.IntegerField(), help_text="In how many each was compared.")
    differing_slots = serializers.IntegerField()
    differences = CheckDifferenceSerializer(many=True)
    totals = serializers.IntegerField(help_text="How many totals were compared.")
    total_differences = TotalDifferenceSerializer(many=True)
    ignored_columns = fields.list_of(serializers.CharField())
    left_out = ProblemSerializer(many=True, help_text="The rows, sheets and files that were not compared.")
    has_own_pdf = serializers.BooleanField(help_text="The upload is, or holds, the statement's own PDF.")
    readings = TableReadingSerializer(many=True)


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
    """The slots and totals in which a file of your own figures differs, and why. The file is not kept."""
    readable = get_month_account(request.user, month, contract, **request.validated_query)[1]
    try:
        return check_statement(readable.basis, readable.statement(), request.validated_data["file"])
    except FileTooLarge as refused:
        raise invalid("file", str(refused)) from refused
