"""A month's way from delivery to payment."""

from datetime import date
from typing import Any

from django.http import Http404

from billing.models import Document
from billing.queries.figures import own_figures
from billing.queries.readiness import metered_months
from billing.queries.steps import Step, StepName, StepState
from billing.queries.timeline import timelines
from portal.access import visible
from portal.api import fields as f
from portal.api.common import Amounts
from portal.api.routes import Call, Listing, Paged, Routes
from portal.pages.billing.timeline import areas_of
from portal.web.guards import EVERYONE
from settlement.problems import Refused

api = Routes("timeline")


class StepShape(f.Shape):
    name = f.choice(StepName)
    due_date = f.Day(allow_null=True, help_text="From the business calendar.")
    state = f.choice(StepState)
    waits_for = f.many(f.Text())
    is_late = f.Flag()
    done_at = f.Moment(allow_null=True)
    run = f.maybe("run.pk", "The published one.")
    held_run = f.maybe("draft.pk", "A newer one. For clerks.")
    billing = f.maybe("billing.pk", "For clerks.")


class MonthSteps(f.Shape):
    month = f.Month()
    steps = StepShape(many=True)


class OwnFigure(f.Shape):
    run = f.Int()
    contract = f.Text()
    party = f.Text()
    holder = f.Text(help_text="If it is not the party, this is a member retailer's share, and is not billed.")
    amounts = Amounts()


class Timeline(MonthSteps):
    figures = OwnFigure(many=True, help_text="Your parties' own, in each step's run.")


def _steps(call: Call, area: str, months: list[date]) -> dict[date, list[Step]]:
    is_clerk = area in call.viewer.areas
    found = timelines(area, months, now=call.now, documents=visible(call.user, Document), is_clerk=is_clerk)
    if not is_clerk:
        for step in (step for steps in found.values() for step in steps):
            step.draft = step.billing = None
    return found


@api.get("areas/<area:area>/months/", "timelines", EVERYONE, Paged(MonthSteps))
def months(call: Call, area: str) -> Listing:
    """The steps of each month that has readings, newest first."""
    if area not in areas_of(call.viewer):
        raise Http404
    return Listing(
        sorted(metered_months(area), reverse=True),
        lambda page: [{"month": month, "steps": steps} for month, steps in _steps(call, area, page).items()],
    )


@api.get("areas/<area:area>/months/<month:month>/", "timeline", EVERYONE, Timeline)
def timeline(call: Call, area: str, month: date) -> dict[str, Any]:
    """Each step's due date, its state and what it waits for, with your own figures at each."""
    if area not in areas_of(call.viewer):
        raise Http404
    try:
        steps = _steps(call, area, [month])[month]
    except Refused as refused:
        raise Http404 from refused  # It is before the first deadlines were set.
    own = own_figures({step.run for step in steps if step.run}, call.viewer.parties)
    figures = [
        account._asdict() | {"run": run, "amounts": amounts}
        for account, by_run in own.items()
        for run, amounts in sorted(by_run.items())
    ]
    return {"month": month, "steps": steps, "figures": figures}
