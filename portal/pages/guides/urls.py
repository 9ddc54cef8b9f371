from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.guides import glossary
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import EVERYONE

app_name = "guides"
urlpatterns = [
    path("glossary/", glossary.glossary, name="glossary"),
]
MENU = [
    MenuItem(Section.HELP, 20, _("Glossary"), "guides:glossary", EVERYONE, can_be_home=False),
]
