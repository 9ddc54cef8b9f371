from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.runs import views
from portal.web.guards import CLERK

app_name = "runs"
urlpatterns = [
    path("", views.run_list, name="list"),
    path("new/", views.new_run, name="new"),
    path("<int:pk>/", views.run_detail, name="detail"),
    path("<int:pk>/<slug:name>.csv", views.run_file, name="file"),
]
MENU = [MenuItem(Section.SETTLEMENT, 15, _("Runs"), "runs:list", [CLERK])]
