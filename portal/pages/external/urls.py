from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.external import views
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK

app_name = "external"
urlpatterns = [
    path("", views.listing, name="list"),
    path("add/", views.add, name="add"),
    path("<code:contract>/<month:month>.csv", views.lines, name="lines"),
]
MENU = [MenuItem(Section.DATA, 40, _("External contracts"), "external:list", [CLERK], can_be_home=False)]
