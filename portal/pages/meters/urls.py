from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.meters import views
from portal.pages.navigation import MenuItem, Section
from portal.queries.meters.waiting import count_waiting
from portal.web.guards import CLERK

app_name = "meters"
urlpatterns = [
    path("unknown/", views.unknown, name="unknown"),
    path("unknown/file/", views.download, name="file"),
    path("unknown/add/", views.add_supply_points, name="add"),
    path("unknown/add-plants/", views.add_plants, name="add-plants"),
    path("unknown/dismiss/", views.dismiss, name="dismiss"),
    path("unknown/restore/", views.restore, name="restore"),
]
MENU = [
    MenuItem(
        Section.DATA,
        15,
        _("Unknown points"),
        "meters:unknown",
        [CLERK],
        count=count_waiting,
        can_be_home=False,
    )
]
