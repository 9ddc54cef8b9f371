from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.position import views
from portal.web.guards import STAFF

app_name = "position"
urlpatterns = [
    path("", views.home, name="home"),
    path("to-trade.csv", views.trade_list, name="trades"),
]
MENU = [MenuItem(Section.DAILY, 1, _("Open position"), "position:home", [STAFF], can_be_home=False)]
