"""What the pages of plans show, for the writes that must not go ahead once it has changed."""

from django.utils.translation import gettext, gettext_noop

from portal.queries.plans.days import PlanDay
from portal.queries.shown import Editor, Fact, Shown
from settlement.calc.arrays import Ints


def _in_force(plan_day: PlanDay) -> Fact:
    text = None
    if version := plan_day.version:
        text = gettext("version %(version)s, from %(user)s")
        text %= {"version": version.ordinal, "user": version.sender}
    return Fact(gettext_noop("Plan in force"), plan_day.version_number or None, text)


def _sender(plan_day: PlanDay) -> Editor | None:
    return Editor(version.sender, version.received_at) if (version := plan_day.version) else None


def shown_in_force(plan_day: PlanDay) -> Shown:
    return Shown(str(plan_day), [_in_force(plan_day)], lambda: _sender(plan_day))


def shown_working(plan_day: PlanDay) -> Shown:
    """Returns what `PlanDay.stamp` stands for: the draft, or else the plan in force."""
    subject, label = str(plan_day), gettext_noop("Draft of the plan")
    if draft := plan_day.draft:
        saver = Editor(draft.user.username, draft.saved_at)
        text = gettext("saved by %(user)s") % {"user": saver.name}
        return Shown(subject, [Fact(label, draft.stamp, text)], lambda: saver)
    # Who discarded a draft is not recorded, so the last sender may not be who made the last change.
    return Shown(subject, [Fact(label, None, gettext("submitted or discarded")), _in_force(plan_day)])


def shown_other_figure(other: Ints, subject: str = "") -> Shown:
    """Returns the other side's figure for one trade. Who sent it is the other company's own affair."""
    total = gettext("%(kwh)s kWh in the day") % {"kwh": f"{int(other.sum()):,}"}
    return Shown(subject, [Fact(gettext_noop("The other figure"), other, total)])
