from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.statements import (
    allocations,
    archives,
    checks,
    comparisons,
    explanations,
    listing,
    month_ends,
    months,
)
from portal.web.guards import EVERYONE

MONTH = "months/<month:month>/<code:contract>/"
RUN = "runs/<int:run>/<code:contract>/"

app_name = "statements"
urlpatterns = [
    path("", listing.statement_list, name="list"),
    path("years/", archives.start_archive, name="year"),
    path("years/<int:pk>/", archives.archive_download, name="year-file"),
    path("month-end/", month_ends.month_end_page, name="month-end"),
    path("month-end/brief/", month_ends.month_end_brief, name="month-end-brief"),
    path(MONTH, months.statement_page, name="month"),
    path(f"{MONTH}statement.<slug:suffix>", months.statement_download, name="file"),
    path(f"{MONTH}check/", checks.check, name="check"),
    path(RUN, explanations.explain_run, name="explain"),
    path(f"{RUN}<day:day>/", explanations.explain_day, name="explain-day"),
    path(f"{RUN}<day:day>/<int:slot>/", explanations.explain_slot, name="explain-slot"),
    path(f"{RUN}allocations/", allocations.notice_page, name="allocations"),
    path(f"{RUN}allocations.<slug:suffix>", allocations.notice_download, name="allocations-file"),
    path(f"{RUN}allocations/<code:plant>/<code:group>/", allocations.plant_page, name="plant"),
    path("why/<int:before>/<int:after>/", comparisons.compare_runs, name="comparison"),
    path("why/published/<int:run>/", comparisons.compare_with_published, name="since-published"),
    path(
        "why/<area:area>/<month:month>/<slug:before>/<slug:after>/", comparisons.compare_stages, name="stages"
    ),
]
MENU = [MenuItem(Section.SETTLEMENT, 5, _("Statements"), "statements:list", EVERYONE)]
