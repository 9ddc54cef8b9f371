from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.fit import areas, days, holdings
from portal.pages.navigation import MenuItem, Section
from portal.queries.fit.areas import areas_with_tso_plans
from portal.queries.fit.holdings import has_fit_groups
from portal.web.guards import CLERK, STAFF

app_name = "fit"
urlpatterns = [
    path("", holdings.home, name="home"),
    path("area/", areas.area, name="area"),
    path("days/<code:contract>/<day:day>/", days.day_page, name="day"),
    path("days/<code:contract>/<day:day>/take/", days.take, name="take"),
]
MENU = [
    MenuItem(
        Section.DAILY,
        7,
        _("Uptake of 特例① figures"),
        "fit:area",
        [CLERK],
        when=lambda viewer: bool(areas_with_tso_plans(viewer)),
    ),
    MenuItem(Section.DAILY, 8, _("FIT groups"), "fit:home", [STAFF], when=has_fit_groups),
]
