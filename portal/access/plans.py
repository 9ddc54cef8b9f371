"""Drafts and uploads. Until a plan is submitted, not even a clerk sees it."""

from django.db.models import Q

from portal.access import Viewer, rule
from portal.models.drafts import Draft, PlanUpload


@rule(Draft)
def _drafts(viewer: Viewer) -> Q:
    return Q(party__in=viewer.staff_of) & viewer.held_by_staff()


@rule(PlanUpload)
def _uploads(viewer: Viewer) -> Q:
    return Q(user=viewer.user) if viewer.parties else Q()
