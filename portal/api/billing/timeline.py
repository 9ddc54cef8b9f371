"""A month's way from delivery to payment."""

from datetime import date
from typing import Any

from django.http import Http404
from rest_framework import serializers

from billing.queries.figures import own_figures
from billing.queries.readiness import metered_months
from billing.queries.steps import StepName, StepState
from portal.api import fields
from portal.api.common import AmountsSerializer
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.runs.serializers import UnbilledSerializer
from portal.api.serializers import FilledShareSerializer, StrictSerializer, unconfirmed_kwh_field
from portal.queries.billing import timeline as queries
from portal.web.guards import EVERYONE

api = Routes("timeline")


class ContractDaysSerializer(StrictSerializer):
    contract = serializers.CharField()
    dates = fields.list_of(fields.DayField())


class PlanUseSerializer(StrictSerializer):
    run = fields.nullable_integer("run.pk", "The month's last published corrected report.")
    used = ContractDaysSerializer(
        many=True, help_text="Settled on OCCTO's plans in that run. All else took the portal's deemed plans."
    )
    pending = ContractDaysSerializer(
        many=True,
        help_text="Loaded, replaced or withdrawn since that run. Without a run, all that are loaded.",
    )


class StepSerializer(StrictSerializer):
    name = fields.choice(StepName)
    due_date = fields.DayField(allow_null=True, help_text="From the business calendar.")
    state = fields.choice(StepState)
    waits_for = fields.list_of(serializers.CharField())
    is_late = serializers.BooleanField()
    done_at = serializers.DateTimeField(allow_null=True)
    run = fields.nullable_integer("run.pk", "The published one. Of several, the last day's.")
    runs = fields.list_of(
        serializers.IntegerField(), source="run_ids", help_text="The early report can be made up of several."
    )
    held_run = fields.nullable_integer("draft.pk", "A newer one. For clerks.")
    is_held_run_outdated = serializers.BooleanField(
        source="is_draft_outdated", help_text="Its inputs have changed, so it cannot be published."
    )
    version = fields.version(queries.shown_step)
    billing = fields.nullable_integer("billing.pk", "For clerks.")
    filled = FilledShareSerializer(allow_null=True, help_text="The whole area's, for clerks.")
    corrected_plans = PlanUseSerializer(
        allow_null=True, help_text="On the step `plans`: the area's for a clerk, else your own contracts'."
    )
    has_outside_bills = serializers.BooleanField(
        help_text="On the step `bill`: another system billed at least one of the month's contracts."
    )
    is_billed_outside = serializers.BooleanField(
        help_text="On the step `bill`: another system billed all of the month's contracts."
    )
    none_sent = serializers.BooleanField(
        source="has_no_plans", help_text="On the step `plans`: a clerk recorded that OCCTO sent none."
    )


class MonthStepsSerializer(StrictSerializer):
    month = fields.MonthField()
    steps = StepSerializer(many=True)


class OwnFigureSerializer(StrictSerializer):
    run = serializers.IntegerField(
        help_text="A step's `run`. The amounts are those of all the step's `runs`."
    )
    contract = serializers.CharField()
    party = serializers.CharField()
    holder = serializers.CharField(
        help_text="If it is not the party, this is a member retailer's share, and is not billed."
    )
    amounts = AmountsSerializer()
    filled = FilledShareSerializer(allow_null=True)
    unbilled = UnbilledSerializer(allow_null=True)
    unconfirmed_kwh = unconfirmed_kwh_field()


class TimelineSerializer(MonthStepsSerializer):
    figures = OwnFigureSerializer(many=True, help_text="Your parties' own, at each step.")


@api.get("areas/<area:area>/months/", "timelines", EVERYONE, Paged(MonthStepsSerializer))
def months(request: ApiRequest, area: str) -> Listing:
    """The steps of each month that has readings, newest first."""
    if area not in queries.areas_of(request.viewer):
        raise Http404
    return Listing(
        sorted(metered_months(area), reverse=True),
        lambda page: [
            {"month": month, "steps": steps}
            for month, steps in queries.steps_by_month(request.user, area, page, now=request.now).items()
        ],
    )


@api.get("areas/<area:area>/months/<month:month>/", "timeline", EVERYONE, TimelineSerializer)
def timeline(request: ApiRequest, area: str, month: date) -> dict[str, Any]:
    """Each step's due date, its state and what it waits for, with your own figures at each."""
    steps = queries.month_steps(request.user, area, month, now=request.now)
    if steps is None:
        raise Http404
    reports = queries.published_reports(steps)
    own, remarks = own_figures(reports, request.viewer.parties), queries.Remarks(reports)
    figures = [
        account._asdict()
        | {"run": run, "amounts": amounts, "filled": filled, "unbilled": unbilled, "unconfirmed_kwh": kwh}
        for account, by_run in own.items()
        for run, amounts in sorted(by_run.items())
        for filled, unbilled, kwh in [remarks.of(run, account)]
    ]
    return {"month": month, "steps": steps, "figures": figures}
