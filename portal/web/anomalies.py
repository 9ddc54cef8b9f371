"""The wording of the likely mistakes that the check finds in a plan."""

from django.utils.translation import gettext, gettext_noop

from portal.queries.desk.advice import THROUGH_JEPX
from portal.templatetags.figures import number, slot_time
from settlement.calc.plausibility import Anomaly, AnomalyKind

MESSAGES = {
    AnomalyKind.HIGH: gettext_noop(
        "%(figure)s kWh at %(slot)s, but never more than %(usual)s in the last week."
    ),
    AnomalyKind.SPIKE: gettext_noop(
        "%(figure)s kWh at %(slot)s, but at most %(usual)s in the slots beside it."
    ),
    AnomalyKind.HOLE: gettext_noop(
        "%(figure)s kWh at %(slot)s, but at least %(usual)s in the slots beside it."
    ),
    AnomalyKind.LOW: gettext_noop(
        "%(figure)s kWh in the open slots, but never under %(usual)s in the last week."
    ),
    AnomalyKind.MISSING: gettext_noop(
        "Nothing is planned, but there was at least %(usual)s kWh on each recent day."
    ),
    AnomalyKind.TWICE: gettext_noop("The line is listed twice with the same figures, and both will count."),
    AnomalyKind.DOUBLED: gettext_noop("Exactly twice the other figure. Was it entered in kW instead of kWh?"),
    AnomalyKind.SHIFTED: gettext_noop("It would match if it were moved by one slot."),
    AnomalyKind.SAME_SIDE: gettext_noop(
        "The other figure is for the opposite side. Are sale and purchase swapped?"
    ),
    AnomalyKind.OTHER_AREA: gettext_noop(
        "A direct trade with another area has no interconnection plan. Without one it will count as 0."
    ),
    AnomalyKind.NOT_VALID: gettext_noop(
        "That contract is not valid on this day, so the trade will count as 0."
    ),
    AnomalyKind.SELF: gettext_noop("The counterparty is this contract itself."),
    AnomalyKind.FIT_EARLIER: gettext_noop(
        "It still has the TSO's earlier figures: %(figure)s kWh at %(slot)s, where the latest is %(usual)s."
    ),
    AnomalyKind.FIT_ABOVE: gettext_noop(
        "%(figure)s kWh at %(slot)s is above the TSO's figure of %(usual)s. It may only be lower."
    ),
    AnomalyKind.FIT_ABSENT: gettext_noop(
        "The plan has no such line, but the TSO has given figures for it: %(usual)s kWh at %(slot)s."
    ),
}


def anomaly_message(anomaly: Anomaly) -> str:
    return gettext(THROUGH_JEPX if anomaly.needs_exchange else MESSAGES[anomaly.kind]) % {
        "figure": number(anomaly.figure),
        "usual": number(anomaly.usual),
        "slot": slot_time(anomaly.slot + 1),
    }
