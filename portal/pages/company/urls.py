from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.company import views
from portal.pages.navigation import MORE, MenuItem, Section
from portal.web.guards import CLERK

app_name = "company"
urlpatterns = [
    path("", views.home, name="home"),
    path("more/", views.more, name="more"),
    path("inputs.zip", views.everything, name="everything"),
]
MENU = [
    MenuItem(Section.DAILY, -1, _("Home"), "company:home", [CLERK]),
    MenuItem(Section.SHORTCUTS, 99, _("All other pages"), MORE, [CLERK], can_be_home=False),
]
