"""What the button that fills a plan from the TSO's figures was shown beside."""

from django.utils.translation import gettext, gettext_noop

from portal.queries.plans.days import PlanDay
from portal.queries.plans.shown import shown_in_force, shown_working
from portal.queries.shown import Fact, Shown
from settlement.calc.fit_figures import FitFigures


def figures_fact(figures: FitFigures | None) -> Fact:
    label = gettext_noop("The TSO's latest figures")
    if figures is None:
        return Fact(label, None)
    total = gettext("%(kwh)s kWh in the day") % {"kwh": f"{int(figures.latest.sum()):,}"}
    return Fact(label, ([line[1:3] for line in figures.lines], figures.latest), total)


def shown_filling(plan_day: PlanDay, figures: FitFigures | None) -> Shown:
    """Returns the figures, the draft and the plan in force."""
    draft = shown_working(plan_day).facts[0]
    return Shown(str(plan_day), [figures_fact(figures), draft, *shown_in_force(plan_day).facts])
