"""A month's way from delivery to payment."""

from datetime import date
from typing import Any

from django.http import Http404
from rest_framework import serializers

from billing.models import Document
from billing.queries.figures import own_figures
from billing.queries.readiness import metered_months
from billing.queries.steps import Step, StepName, StepState
from billing.queries.timeline import timelines
from portal.access import visible
from portal.api import fields
from portal.api.common import AmountsSerializer
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.pages.billing.timeline import areas_of
from portal.web.guards import EVERYONE
from settlement.problems import Refused

api = Routes("timeline")


class StepSerializer(StrictSerializer):
    name = fields.choice(StepName)
    due_date = fields.DayField(allow_null=True, help_text="From the business calendar.")
    state = fields.choice(StepState)
    waits_for = fields.list_of(serializers.CharField())
    is_late = serializers.BooleanField()
    done_at = serializers.DateTimeField(allow_null=True)
    run = fields.nullable_integer("run.pk", "The published one.")
    held_run = fields.nullable_integer("draft.pk", "A newer one. For clerks.")
    billing = fields.nullable_integer("billing.pk", "For clerks.")


class MonthStepsSerializer(StrictSerializer):
    month = fields.MonthField()
    steps = StepSerializer(many=True)


class OwnFigureSerializer(StrictSerializer):
    run = serializers.IntegerField()
    contract = serializers.CharField()
    party = serializers.CharField()
    holder = serializers.CharField(
        help_text="If it is not the party, this is a member retailer's share, and is not billed."
    )
    amounts = AmountsSerializer()


class TimelineSerializer(MonthStepsSerializer):
    figures = OwnFigureSerializer(many=True, help_text="Your parties' own, in each step's run.")


def _steps(request: ApiRequest, area: str, months: list[date]) -> dict[date, list[Step]]:
    is_clerk = area in request.viewer.areas
    found = timelines(
        area, months, now=request.now, documents=visible(request.user, Document), is_clerk=is_clerk
    )
    if not is_clerk:
        for step in (step for steps in found.values() for step in steps):
            step.draft = step.billing = None
    return found


@api.get("areas/<area:area>/months/", "timelines", EVERYONE, Paged(MonthStepsSerializer))
def months(request: ApiRequest, area: str) -> Listing:
    """The steps of each month that has readings, newest first."""
    if area not in areas_of(request.viewer):
        raise Http404
    return Listing(
        sorted(metered_months(area), reverse=True),
        lambda page: [
            {"month": month, "steps": steps} for month, steps in _steps(request, area, page).items()
        ],
    )


@api.get("areas/<area:area>/months/<month:month>/", "timeline", EVERYONE, TimelineSerializer)
def timeline(request: ApiRequest, area: str, month: date) -> dict[str, Any]:
    """Each step's due date, its state and what it waits for, with your own figures at each."""
    if area not in areas_of(request.viewer):
        raise Http404
    try:
        steps = _steps(request, area, [month])[month]
    except Refused as refused:
        raise Http404 from refused  # It is before the first deadlines were set.
    own = own_figures({step.run for step in steps if step.run}, request.viewer.parties)
    figures = [
        account._asdict() | {"run": run, "amounts": amounts}
        for account, by_run in own.items()
        for run, amounts in sorted(by_run.items())
    ]
    return {"month": month, "steps": steps, "figures": figures}
