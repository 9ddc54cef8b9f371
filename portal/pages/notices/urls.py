from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.notices import inbox, news, preferences
from portal.web.guards import EVERYONE

app_name = "notices"
urlpatterns = [
    path("", inbox.inbox, name="inbox"),
    path("news/", news.news, name="news"),
    path("read/", inbox.read_all, name="read-all"),
    path("<int:pk>/", inbox.follow, name="follow"),
    path("preferences/", preferences.preferences, name="preferences"),
]
MENU = [
    MenuItem(
        Section.SHORTCUTS,
        10,
        _("Notices"),
        "notices:inbox",
        EVERYONE,
        count=inbox.unread_count,
        can_be_home=False,
    )
]
