from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.tokens import views
from portal.web.guards import EVERYONE

app_name = "tokens"
urlpatterns = [
    path("", views.token_list, name="list"),
    path("<int:pk>/revoke/", views.revoke, name="revoke"),
]
MENU = [MenuItem(Section.DATA, 90, _("API tokens"), "tokens:list", EVERYONE, can_be_home=False)]
