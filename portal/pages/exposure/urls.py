from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.exposure import views
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import EVERYONE

app_name = "exposure"
urlpatterns = [
    path("", views.position_list, name="list"),
    path("csv/", views.position_csv, name="csv"),
    path("alerts/", views.alert_list, name="alerts"),
    path("<area:area>/<code:party>/", views.position_detail, name="party"),
    path("<area:area>/<code:party>/deposit/", views.record_deposit, name="deposit"),
]
MENU = [
    MenuItem(
        Section.ACCOUNTS,
        58,
        _("Exposure"),
        "exposure:list",
        EVERYONE,
        when=lambda viewer: bool(viewer.areas or viewer.holdings),
    )
]
