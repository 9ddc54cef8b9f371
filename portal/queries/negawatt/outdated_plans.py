"""The plans whose sites have changed, as clerks see them."""

from collections.abc import Sequence
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from negawatt.queries.outdated_plans import OutdatedPlan, Stray, outdated_plans
from portal.access import Viewer
from portal.queries.shown import Fact, Shown, last_action_at
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import month_end

MAX_NAMED = 5
JOINED = gettext_noop(
    "The plan of %(contract)s for %(date)s has no baseline for sites that joined later, so that day cannot "
    "be settled: %(sites)s."
)
LEFT = gettext_noop(
    "The plan of %(contract)s for %(date)s counts %(kwh)s kWh of baseline for sites that have left, which "
    "can pass for suppression that never happened: %(sites)s."
)
PADDED = gettext_noop(
    "The plan of %(contract)s for %(date)s has a baseline of 0 for sites that joined later, so all their use "
    "counts against the suppression: %(sites)s."
)
ACCEPTED = gettext_noop(
    "The plan of %(contract)s for %(date)s was made before these joined or left: %(sites)s. It counts "
    "%(kwh)s kWh of baseline for those that left. %(name)s accepted that: %(reason)s"
)


def named(strays: Sequence[Stray]) -> str:
    names = [f"{stray.site} ({stray.group})" for stray in strays[:MAX_NAMED]]
    return ", ".join(names) + ", …" * (len(strays) > MAX_NAMED)


def problems_of(plan: OutdatedPlan) -> list[Problem]:
    about = {"contract": plan.contract, "date": plan.date, "kwh": f"{plan.kwh:,}"}
    if accepted := plan.acceptance:
        about |= {"name": accepted.accepted_by, "reason": accepted.reason}
        return [Problem.of(ACCEPTED, **about, sites=named([*plan.joined, *plan.left]))]
    parts = (
        (JOINED, [stray for stray in plan.joined if stray.kwh is None]),
        (PADDED, [stray for stray in plan.joined if stray.kwh is not None]),
        (LEFT, plan.left),
    )
    return [Problem.of(message, **about, sites=named(strays)) for message, strays in parts if strays]


def period_warnings(area: str, first: date, last: date) -> list[Problem]:
    """Says what is outdated in an area's days. The open ones come first."""
    plans = outdated_plans(Master(latest_number()), [area], first, last)
    return [one for plan in sorted(plans, key=lambda p: bool(p.acceptance)) for one in problems_of(plan)]


def clerks_plans(viewer: Viewer, *, area: str | None = None, month: date | None = None) -> list[OutdatedPlan]:
    """Returns those of a clerk's areas, the open ones first."""
    master, areas = Master(latest_number()), [code for code in viewer.areas if code == (area or code)]
    if month:
        plans = outdated_plans(master, areas, month, month_end(month), reads_all=True)
    else:
        plans = outdated_plans(master, areas)
    return sorted(plans, key=lambda plan: bool(plan.acceptance))


def list_url(area: str, day: date) -> str:
    return f"{reverse('negawatt:outdated-plans')}?area={area}&month={day:%Y-%m}"


def plan_url(area: str, contract: str, day: date) -> str:
    return f"{list_url(area, day)}#{contract}-{day}"


def shown_outdated(area: str, contract: str, day: date, plan: OutdatedPlan | None) -> Shown:
    joined, left, accepted = (plan.joined, plan.left, plan.acceptance) if plan else ([], [], None)
    facts = [
        Fact(gettext_noop("Sites that joined"), joined, named(joined) or "–"),
        Fact(gettext_noop("Sites that left"), left, named(left) or "–"),
        Fact(gettext_noop("Reason for accepting it"), accepted.reason if accepted else ""),
    ]
    subject = gettext("The plan of %(contract)s for %(date)s") % {"contract": contract, "date": day}
    return Shown(subject, facts, lambda: last_action_at(plan_url(area, contract, day)))
