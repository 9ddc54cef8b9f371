from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.audit import views
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK

app_name = "audit"
urlpatterns = [
    path("", views.trail_page, name="trail"),
    path("export.csv", views.export, name="export"),
    path("changes/<int:number>/", views.change_page, name="change"),
]
MENU = [MenuItem(Section.DATA, 70, _("Audit trail"), "audit:trail", [CLERK])]
