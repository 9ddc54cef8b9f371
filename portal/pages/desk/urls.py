from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.desk import (
    area_plans,
    board,
    comments,
    corrected_plans,
    knock_ons,
    mismatches,
    readings,
    review,
)
from portal.pages.navigation import MenuItem, Section
from portal.queries.desk.corrected_plans import unreviewed_count
from portal.queries.desk.knock_ons import unanswered_count
from portal.queries.desk.mismatches import own_open_count
from portal.web.guards import CLERK, STAFF

app_name = "desk"
urlpatterns = [
    path("board/", board.board, name="board"),
    path("plans/", area_plans.plans, name="plans"),
    path("mismatches/", mismatches.mismatches, name="mismatches"),
    path("mismatches/export.csv", mismatches.export, name="export"),
    path("mismatches/review/", review.review, name="review"),
    path("mismatches/<int:pk>/", mismatches.mismatch, name="mismatch"),
    path("mismatches/<int:pk>/comment/", comments.comment, name="comment"),
    path("corrected-plans/", corrected_plans.corrected_plans, name="corrected-plans"),
    path("corrected-plans/export.csv", corrected_plans.export, name="corrected-plans-export"),
    path("corrected-plans/review/", corrected_plans.review, name="corrected-plans-review"),
    path("corrected-plans/<code:contract>/<day:day>/", corrected_plans.corrected_plan, name="corrected-plan"),
    path("allocations/", knock_ons.knock_ons, name="knock-ons"),
    path("allocations/<int:pk>/", knock_ons.knock_on, name="knock-on"),
    path("allocations/<int:pk>/ask/", knock_ons.ask, name="ask"),
    path("allocations/requests/<int:pk>/answer/", knock_ons.answer, name="answer"),
    path("readings/", readings.gaps, name="gaps"),
    path("readings/record/", readings.record, name="record-reading"),
]
MENU = [
    MenuItem(Section.DAILY, 5, _("Area board"), "desk:board", [CLERK]),
    MenuItem(Section.DAILY, 6, _("The area's plans"), "desk:plans", [CLERK]),
    MenuItem(Section.DAILY, 50, _("Mismatches"), "desk:mismatches", [STAFF, CLERK], count=own_open_count),
    MenuItem(
        Section.DAILY,
        52,
        _("OCCTO's corrected plans"),
        "desk:corrected-plans",
        [STAFF, CLERK],
        count=unreviewed_count,
    ),
    MenuItem(
        Section.DAILY,
        55,
        _("Changed allocations"),
        "desk:knock-ons",
        [STAFF, CLERK],
        count=unanswered_count,
    ),
    MenuItem(Section.DATA, 10, _("Missing readings"), "desk:gaps", [CLERK]),
]
