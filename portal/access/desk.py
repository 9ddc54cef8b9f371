"""Comments, knock-on changes, corrected plans and the area board."""

from django.db.models import Q

from portal.access import Viewer, rule
from portal.models import Comment, Inquiry
from settlement.models import BoardDay, BoardMonth, CorrectedPlan, KnockOn, PlanCheck


@rule(PlanCheck, BoardDay, BoardMonth)
def _board(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas)


@rule(Comment)
def _comments(viewer: Viewer) -> Q:
    on_either_side = Q(mismatch__party__in=viewer.staff_of) | Q(other_party__in=viewer.staff_of)
    return Q(mismatch__area__in=viewer.areas) | (on_either_side & Q(is_internal=False))


@rule(KnockOn)
def _knock_ons(viewer: Viewer) -> Q:
    """A row's `causes` are for clerks alone: read them through `causes_of`."""
    return Q(area__in=viewer.areas) | Q(party__in=viewer.staff_of)


@rule(CorrectedPlan)
def _corrected_plans(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas) | Q(party__in=viewer.staff_of)


@rule(Inquiry)
def _inquiries(viewer: Viewer) -> Q:
    return Q(knock_on__area__in=viewer.areas) | Q(knock_on__party__in=viewer.staff_of)
