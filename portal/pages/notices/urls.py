from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.notices import news, views
from portal.web.guards import EVERYONE

app_name = "notices"
urlpatterns = [
    path("", views.inbox, name="inbox"),
    path("news/", news.news, name="news"),
    path("read/", views.read_all, name="read-all"),
    path("<int:pk>/", views.follow, name="follow"),
    path("preferences/", views.preferences, name="preferences"),
]
MENU = [
    MenuItem(
        Section.DAILY,
        90,
        _("Notices"),
        "notices:inbox",
        EVERYONE,
        count=views.unread_count,
        can_be_home=False,
    )
]
