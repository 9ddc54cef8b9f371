"""Explain this yen: the chain behind one slot."""

from datetime import date

from django.http import Http404
from rest_framework import serializers

from portal.api import fields
from portal.api.common import Whose
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import FilledShareSerializer, StrictSerializer, TradeTotalSerializer
from portal.api.statements.days import DAY
from portal.queries.statements.accounts import get_run_account
from portal.queries.statements.explanations import Explanation, explain
from portal.web.guards import EVERYONE
from settlement.calc.money import SIDES
from settlement.queries.slot_inputs import FillMethod
from settlement.vocabulary import BasisName, RuleName, Voltage

api = Routes("statements")


class InputVersionSerializer(StrictSerializer):
    number = serializers.IntegerField()
    kind = serializers.CharField()
    received_at = serializers.DateTimeField()
    sender = serializers.CharField(help_text="Empty if you may not know it.")


class SubmittedLineSerializer(StrictSerializer):
    item = serializers.CharField()
    group = serializers.CharField()
    point = serializers.CharField()
    counterparty = serializers.CharField()
    priority = serializers.IntegerField()
    kwh = serializers.IntegerField()


class SlotCorrectedPlanSerializer(StrictSerializer):
    """Its trade lines enter no calculation."""

    corrected_by = serializers.CharField()
    change = serializers.IntegerField()
    lines = SubmittedLineSerializer(many=True)


class FillingSerializer(StrictSerializer):
    """How a missing reading was filled in. The reading's version is that of the one copied, or else 0."""

    method = fields.choice(FillMethod)
    copied_from = fields.DayField(allow_null=True)


class SplitPartSerializer(StrictSerializer):
    is_base = serializers.BooleanField(help_text="If not, the contract takes what the base supplier leaves.")
    change = serializers.IntegerField()
    agreed_kwh = fields.nullable_integer(help_text="For the base supplier and clerks.")
    whole_wh = fields.nullable_integer(help_text="For clerks.")
    other_wh = fields.nullable_integer(help_text="For clerks.")
    other_contract = serializers.CharField(allow_null=True, help_text="For clerks.")


class SlotCorrectionSerializer(StrictSerializer):
    rule = fields.choice(RuleName)
    item = serializers.CharField()
    counterparty = serializers.CharField()
    own_kwh = serializers.IntegerField(source="before")
    other_kwh = serializers.IntegerField(source="reference")
    deemed_kwh = serializers.IntegerField(source="after")
    change = serializers.IntegerField()


class SlotAllocationSerializer(StrictSerializer):
    plant = serializers.CharField()
    name = serializers.CharField()
    group = serializers.CharField()
    submitted_kwh = serializers.IntegerField(source="submitted")
    plan_kwh = serializers.IntegerField(source="plan")
    priority = fields.nullable_integer(help_text="Null unless the plant has several buyers.")
    reading_wh = fields.nullable_integer(
        "reading.figure", "Null if it would give away another buyer's allocation."
    )
    reading_change = serializers.IntegerField()
    is_final = serializers.BooleanField()
    filling = FillingSerializer(allow_null=True)
    allocated_kwh = serializers.IntegerField(source="allocated")
    change = serializers.IntegerField()


class PointReadingSerializer(StrictSerializer):
    point = serializers.CharField()
    name = serializers.CharField()
    wh = serializers.IntegerField(
        source="reading.figure", help_text="Of a split point, this contract's part."
    )
    is_final = serializers.BooleanField(source="reading.is_final")
    change = serializers.IntegerField(source="reading.change")
    filling = FillingSerializer(source="reading.filling", allow_null=True)
    split = SplitPartSerializer(allow_null=True)


class SlotLoadSerializer(StrictSerializer):
    group = serializers.CharField()
    voltage = fields.choice(Voltage)
    points = PointReadingSerializer(many=True)
    others_wh = fields.nullable_integer(
        help_text="Member retailers' points, which the holder sees only as a sum."
    )
    wh = serializers.IntegerField()
    loss_percent = fields.ScaledField(3, source="loss_rate")
    change = serializers.IntegerField()
    kwh = serializers.IntegerField(help_text="Grossed up for losses.")


class SlotInstructionSerializer(StrictSerializer):
    group = serializers.CharField()
    kind = serializers.CharField(help_text="`regular`, `emergency`, or `balancing`, which replaces both.")
    kwh = serializers.IntegerField()
    is_subtracted = serializers.BooleanField()
    change = serializers.IntegerField()


class SlotGroupSerializer(StrictSerializer):
    group = serializers.CharField()
    submitted_kwh = serializers.IntegerField(source="submitted")
    plan_kwh = serializers.IntegerField(source="plan")
    actual_kwh = serializers.IntegerField(source="actual")
    adjustment_kwh = serializers.IntegerField(source="adjustment")
    instruction_kwh = serializers.IntegerField(source="instruction")
    imbalance_kwh = serializers.IntegerField(source="imbalance")
    basis = fields.choice(BasisName)
    own_plan_kwh = fields.nullable_integer(
        "own_plan", "The portal's own deemed plan. Null unless `plan_kwh` is OCCTO's corrected one."
    )
    is_balancing = serializers.BooleanField()


class PricedLineSerializer(StrictSerializer):
    """The groups of one price basis. Those that are `unpriced` have no price, and are not billed."""

    side = fields.choice(SIDES)
    basis = fields.choice(BasisName)
    kwh = serializers.IntegerField()
    price_sen = fields.nullable_integer("price.figure")
    is_final = serializers.BooleanField(source="price.is_final", allow_null=True)
    change = fields.nullable_integer("price.change")
    sen = serializers.IntegerField()


class PricedSideSerializer(StrictSerializer):
    """The sum of the billed lines of `priced`. The price is the imbalance price."""

    side = fields.choice(SIDES)
    kwh = serializers.IntegerField()
    price_sen = serializers.IntegerField(source="price.figure")
    is_final = serializers.BooleanField(source="price.is_final")
    change = serializers.IntegerField(source="price.change")
    sen = serializers.IntegerField()


class SlotSuppressionSerializer(StrictSerializer):
    group = serializers.CharField()
    method = serializers.IntegerField()
    baseline_kwh = serializers.IntegerField(source="baseline")
    plan_kwh = serializers.IntegerField(source="plan")
    use_kwh = serializers.IntegerField(source="use")
    delivered_kwh = serializers.IntegerField(source="delivered")


class SlotExplanationSerializer(StrictSerializer):
    """Each `change` is the version of that input, and is described in `versions`."""

    uses_deemed = serializers.BooleanField(source="chain.uses_deemed")
    plan_change = serializers.IntegerField(source="chain.plan_change")
    lines = SubmittedLineSerializer(many=True, source="chain.lines")
    corrections = SlotCorrectionSerializer(many=True, source="chain.corrections")
    corrected_plan = SlotCorrectedPlanSerializer(source="chain.corrected_plan", allow_null=True)
    plants = SlotAllocationSerializer(many=True, source="chain.plants")
    loads = SlotLoadSerializer(many=True, source="chain.loads")
    suppressed = SlotSuppressionSerializer(many=True)
    instructions = SlotInstructionSerializer(many=True, source="chain.instructions")
    groups = SlotGroupSerializer(many=True, source="chain.groups")
    priced = PricedLineSerializer(many=True, source="chain.priced")
    sides = PricedSideSerializer(many=True, source="chain.sides")
    filled = FilledShareSerializer(allow_null=True, help_text="Of the whole day.")
    unconfirmed = TradeTotalSerializer(many=True, help_text="The slot's trades that stand as submitted.")
    versions = fields.DerivedField(
        InputVersionSerializer(many=True), lambda explained: list(explained.chain.versions.values())
    )


@api.get(f"{DAY}<int:slot>/", "statement-slot", EVERYONE, SlotExplanationSerializer, query=Whose)
def statement_slot(request: ApiRequest, run: int, contract: str, day: date, slot: int) -> Explanation:
    """The chain behind one slot: plan, corrections, allocation, readings, losses, instructions and price."""
    settled_run, readable = get_run_account(request.user, run, contract, day, **request.validated_query)
    if explained := explain(request.user, settled_run, readable.account, day, slot):
        return explained
    raise Http404
