from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.market import days
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import EVERYONE

app_name = "market"
urlpatterns = [
    path("", days.start, name="start"),
    path("<area:area>/", days.day_page, name="today"),
    path("<area:area>/<day:day>/", days.day_page, name="day"),
]
MENU = [MenuItem(Section.PRICES, 15, _("Market information"), "market:start", EVERYONE)]
