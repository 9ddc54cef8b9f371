"""Who is in which group, and its sharing rule."""

from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.members.groups import Membership, get_group, memberships
from portal.queries.members.rules import known_rules, rule_history, rules_of, shown_rules
from portal.web.guards import RETAILER, STAFF
from portal.workflows.members.rules import choose_rule, withdraw_rule
from settlement.vocabulary import Sharing

api = Routes("members")
RULES = "members/<code:contract>/sharing-rules/"


class MembershipSerializer(StrictSerializer):
    contract = serializers.CharField()
    area = fields.area()
    holder = serializers.CharField()
    member = serializers.CharField()
    member_name = fields.PartyNameField(source="member")
    first_date = fields.AnyDateField()
    last_date = fields.DerivedField(
        fields.AnyDateField(allow_null=True), lambda one: one.last_date if one.last_date.year < 9999 else None
    )


@api.get("members/", "memberships", [STAFF, RETAILER], Paged(MembershipSerializer))
def listing(request: ApiRequest) -> list[Membership]:
    """The members of your contracts, and your own days in others' contracts."""
    return memberships(request.viewer)


class DatedRuleSerializer(StrictSerializer):
    effective_from = fields.AnyDateField(allow_null=True)
    sharing_rule = fields.choice(Sharing)


class RuleEventSerializer(DatedRuleSerializer):
    at = serializers.DateTimeField()
    user = serializers.CharField(allow_blank=True, help_text="Blank unless it is one of your company's.")
    is_withdrawal = serializers.BooleanField()


class RuleScheduleSerializer(StrictSerializer):
    contract = serializers.CharField()
    rules = DatedRuleSerializer(many=True, help_text="Before the first, the rule is `by_cause`.")
    history = RuleEventSerializer(many=True, help_text="The latest first. Only the holder's staff have it.")
    version = fields.version(lambda found: shown_rules(found["contract"], rules_of(found["contract"])))


@api.get(RULES, "member-rules", [STAFF, RETAILER], RuleScheduleSerializer)
def schedule(request: ApiRequest, contract: str) -> dict[str, Any]:
    """How the contract's imbalance is shared among its members, from each date."""
    group = get_group(request.viewer, contract)
    return {"contract": contract, "rules": known_rules(group), "history": rule_history(group)}


class RuleChoiceSerializer(StrictSerializer):
    effective_from = fields.DayField()
    sharing_rule = fields.choice(Sharing, source="rule")
    if_version = fields.if_version()


@api.post(RULES, "member-rules", [STAFF], RuleScheduleSerializer, body=RuleChoiceSerializer)
def choose(request: ApiRequest, contract: str) -> dict[str, Any]:
    """Choose the rule from a date, as the holder. Published days keep theirs until they are settled again."""
    get_group(request.viewer, contract, as_holder=True)
    version = request.validated_data.pop("if_version")
    choose_rule(request.viewer, contract, **request.validated_data, now=request.now, version=version)
    return schedule(request, contract)


class RuleWithdrawalSerializer(StrictSerializer):
    effective_from = fields.DayField(allow_null=True)
    if_version = fields.if_version()


@api.post(
    f"{RULES}withdraw/",
    "member-rule-withdraw",
    [STAFF],
    RuleScheduleSerializer,
    body=RuleWithdrawalSerializer,
)
def withdraw(request: ApiRequest, contract: str) -> dict[str, Any]:
    """Withdraw the rule that begins on a date, so that the one before it goes on."""
    get_group(request.viewer, contract, as_holder=True)
    version = request.validated_data.pop("if_version")
    withdraw_rule(request.viewer, contract, **request.validated_data, now=request.now, version=version)
    return schedule(request, contract)
