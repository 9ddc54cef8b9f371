"""A bill's check, as the API gives it."""

from rest_framework import serializers

from billing.formats.bill_checks import Cause, Fit
from portal.api import fields
from portal.api.common import AmountsSerializer
from portal.api.errors import ProblemSerializer
from portal.api.readings import TableReadingSerializer
from portal.api.serializers import StrictSerializer
from portal.queries.bill_checks.standing import State
from settlement.formats.reading.expected_layouts import ITEMS
from settlement.vocabulary import StageName


class TsoBillMonthSerializer(StrictSerializer):
    contract = serializers.CharField(source="of.contract")
    area = fields.area(source="of.area")
    holder = serializers.CharField(source="of.holder")
    month = fields.MonthField(source="of.month")
    state = fields.choice(State.values)
    number = serializers.CharField(source="of.bill.number", allow_null=True)
    issued_on = fields.AnyDateField(source="of.bill.issued_on", allow_null=True)
    billed = AmountsSerializer(allow_null=True)
    calculated = AmountsSerializer(allow_null=True, help_text="Null until every day is calculated.")
    difference_yen = fields.nullable_integer(
        "net.difference", "Billed less calculated, net with tax. Positive is against the company."
    )
    verdict = serializers.CharField()
    stage = fields.choice(StageName.values, source="basis.stage", allow_null=True)
    caveats = ProblemSerializer(many=True, help_text="Why the calculation is not final.")
    lacks = ProblemSerializer(many=True, help_text="What the calculation waits for.")
    version = fields.version(lambda standing: standing.of.shown_bill)


class _CauseSerializer(StrictSerializer):
    cause = fields.choice(Cause.values)
    message = serializers.CharField(source="cause.label")
    detail = serializers.CharField(help_text="Such as the days, the rate or the counterparty.")
    fit = fields.choice(Fit.values)


class TsoBillFindingSerializer(_CauseSerializer):
    yen = serializers.IntegerField(help_text="With tax. They add up to `difference_yen`.")


class TsoBillSlotSerializer(StrictSerializer):
    date = fields.DayField()
    slot = serializers.IntegerField()
    group = serializers.CharField()
    item = fields.choice(ITEMS, help_text="The first of the slot's figures that differs.")
    billed = fields.ScaledField(3)
    calculated = fields.ScaledField(3)
    difference_yen = fields.ScaledField(3, source="amount", help_text="Before tax.")
    counterparties = fields.list_of(serializers.CharField(), help_text="Whose unconfirmed trades it fits.")
    run = serializers.IntegerField(source="run_id")


class TsoBillDaySerializer(StrictSerializer):
    date = fields.DayField()
    slots = serializers.IntegerField()
    yen = serializers.IntegerField(help_text="Before tax.")


class TsoBillSlotCauseSerializer(_CauseSerializer):
    yen = serializers.IntegerField(help_text="Before tax.")
    days = TsoBillDaySerializer(many=True)
    slots = TsoBillSlotSerializer(many=True)


class TsoBillSlotsSerializer(StrictSerializer):
    compared = serializers.IntegerField(help_text="How many slots were compared.")
    month_slots = serializers.IntegerField()
    differing = serializers.IntegerField()
    adds_up = serializers.BooleanField(
        allow_null=True, help_text="To the bill's totals. Null if too few to tell."
    )
    notes = fields.list_of(serializers.CharField())
    rounding_yen = serializers.IntegerField(help_text="Of the slots that differ only by rounding.")
    causes = TsoBillSlotCauseSerializer(many=True)


class TsoBillTradeSerializer(StrictSerializer):
    item = serializers.CharField(help_text="`purchase` or `sale`.")
    counterparty = serializers.CharField()
    kwh = serializers.IntegerField(source="total")


class TsoBillCheckSerializer(StrictSerializer):
    totals = TsoBillMonthSerializer(source="standing")
    causes = TsoBillFindingSerializer(many=True, source="findings")
    is_searching = serializers.BooleanField(help_text="`causes` and `slots` are not ready yet. Ask again.")
    unconfirmed = TsoBillTradeSerializer(many=True)
    slots_file = serializers.CharField(source="standing.of.slots.file_name", allow_null=True)
    left_out = ProblemSerializer(many=True, help_text="What was not read of that file.")
    readings = TableReadingSerializer(many=True, help_text="Which of its columns was read as what.")
    slots = TsoBillSlotsSerializer(allow_null=True, help_text="Null if there is nothing to compare.")
    slots_version = fields.version(lambda check: check.standing.of.shown_slots)
    withdrawal_version = fields.version(lambda check: check.standing.of.shown_whole)
