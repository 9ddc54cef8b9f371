"""Checking a statement against the figures that its reader expected."""

from datetime import date

from rest_framework import serializers

from portal.api import fields
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.api.statements.months import MONTH, AtStage
from portal.queries.statements.accounts import get_month_account
from portal.queries.statements.checks import FileTooLarge, check_statement
from portal.web.guards import EVERYONE
from settlement.formats.reading.expected import ITEMS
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
    readable = get_month_account(request.user, month, contract, **request.validated_query)[1]
    try:
        return check_statement(readable.basis, readable.statement(), request.validated_data["file"])
    except FileTooLarge as refused:
        raise invalid("file", str(refused)) from refused
