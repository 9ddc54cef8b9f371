from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.scorecards import views
from portal.web.guards import EVERYONE

app_name = "scorecards"
urlpatterns = [
    path("", views.card_list, name="list"),
    path("csv/", views.card_csv, name="csv"),
    path("contracts/<code:contract>/", views.trend, name="contract"),
]
MENU = [
    MenuItem(
        Section.SETTLEMENT,
        7,
        _("Scorecards"),
        "scorecards:list",
        EVERYONE,
        when=lambda viewer: bool(viewer.areas or viewer.holdings),
        can_be_home=False,
    )
]
