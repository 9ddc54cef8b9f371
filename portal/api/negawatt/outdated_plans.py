"""Plans whose groups have gained or lost sites since they were submitted."""

from datetime import date

from rest_framework import serializers

from negawatt.models import AcceptedDeparture
from negawatt.queries.outdated_plans import OutdatedPlan, outdated_plan
from negawatt.vocabulary import MAX_STATEMENT_LENGTH, Remedy
from portal.api import fields
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.negawatt.contracts import get_clerks_contract
from portal.queries.negawatt.outdated_plans import clerks_plans, shown_outdated
from portal.web.guards import CLERK
from portal.workflows.negawatt.outdated_plans import settle_outdated
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

api = Routes("negawatt")


class ChangedSiteSerializer(StrictSerializer):
    group = serializers.CharField()
    site = serializers.CharField()
    kwh = fields.nullable_integer(help_text="Its baseline in the event's slots. Null stops the day's run.")


class AcceptedDepartureSerializer(RowSerializer):
    Meta = columns(AcceptedDeparture, "reason accepted_by accepted_at")


class OutdatedPlanSerializer(StrictSerializer):
    area = fields.area()
    contract = serializers.CharField()
    party = serializers.CharField()
    date = fields.DayField()
    joined = ChangedSiteSerializer(many=True, help_text="They have no baseline, or only zeros.")
    left = ChangedSiteSerializer(many=True, help_text="Their baselines count, and their use does not.")
    acceptance = AcceptedDepartureSerializer(allow_null=True)
    version = fields.version(lambda plan: shown_outdated(plan.area, plan.contract, plan.date, plan))


class OutdatedPlanFilters(QuerySerializer):
    area = fields.area()
    month = fields.MonthField()


@api.get(
    "negawatt/outdated-plans/",
    "outdated-plans",
    [CLERK],
    Paged(OutdatedPlanSerializer),
    query=OutdatedPlanFilters,
)
def plans(request: ApiRequest) -> list[OutdatedPlan]:
    """Plans whose sites have changed. One that is not accepted holds back its month's bill."""
    return clerks_plans(request.viewer, **request.validated_query)


class RemedySerializer(StrictSerializer):
    remedy = fields.choice(Remedy)
    reason = serializers.CharField(max_length=MAX_STATEMENT_LENGTH, default="", help_text="For `accept`.")
    if_version = fields.if_version()


class RemediedSerializer(StrictSerializer):
    remaining = OutdatedPlanSerializer(allow_null=True, help_text="Null once the plan and its sites agree.")


@api.post(
    "negawatt/contracts/<code:contract>/outdated-plans/<day:day>/",
    "outdated-plan-settle",
    [CLERK],
    RemediedSerializer,
    body=RemedySerializer,
)
def settle(request: ApiRequest, contract: str, day: date) -> dict[str, OutdatedPlan | None]:
    """Mend such a plan, or accept it with a reason."""
    get_clerks_contract(request.user, contract, day)
    body = request.validated_data
    settle_outdated(
        contract,
        day,
        remedy=body["remedy"],
        reason=body["reason"],
        version=body.get("if_version"),
        actor=request.viewer.as_clerk,
        now=request.now,
    )
    return {"remaining": outdated_plan(Master(latest_number()), contract, day)}
