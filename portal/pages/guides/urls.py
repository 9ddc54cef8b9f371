from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.guides import glossary, roles
from portal.pages.navigation import MenuItem, Section
from portal.queries.guides.roles import GUIDES
from portal.web.guards import EVERYONE

app_name = "guides"
urlpatterns = [
    path("", roles.guide_list, name="list"),
    *(path(f"{guide.key}/", roles.guide_page, {"guide": guide}, name=guide.key) for guide in GUIDES),
    path("glossary/", glossary.glossary, name="glossary"),
]
MENU = [
    MenuItem(Section.HELP, 10, _("Guides"), "guides:list", EVERYONE, can_be_home=False),
    MenuItem(Section.HELP, 20, _("Glossary"), "guides:glossary", EVERYONE, can_be_home=False),
]
