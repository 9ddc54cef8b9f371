from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.runs import settling
from portal.web.guards import CLERK

app_name = "runs"
urlpatterns = [
    path("", settling.run_list, name="list"),
    path("new/", settling.new_run, name="new"),
    path("<int:pk>/", settling.run_detail, name="detail"),
    path("<int:pk>/<slug:name>.csv", settling.run_file, name="file"),
    path("no-corrected-plans/<area:area>/<month:month>/", settling.no_corrected_plans, name="none-sent"),
]
MENU = [MenuItem(Section.SETTLEMENT, 15, _("Runs"), "runs:list", [CLERK])]
