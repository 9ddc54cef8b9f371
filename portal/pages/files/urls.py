from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.files import downloads, imports, previews, profiles
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK, EVERYONE

app_name = "files"
urlpatterns = [
    path("upload/", previews.upload_page, name="upload"),
    path("upload/<int:pk>/", previews.preview, name="preview"),
    path("upload/<int:pk>/errors/", previews.errors, name="errors"),
    path("plan-uploads/<int:pk>/errors/", previews.plan_errors, name="plan-errors"),
    path("imports/", imports.import_list, name="imports"),
    path("imports/<int:number>/", imports.import_page, name="import"),
    path("imports/sources/<int:pk>/", imports.source, name="source"),
    path("imports/withdraw/", imports.withdraw_one, name="withdraw-row"),
    path("profiles/", profiles.profile_list, name="profiles"),
    path("profiles/delete/", profiles.delete, name="delete-profile"),
    path("downloads/", downloads.index, name="downloads"),
    path("downloads/templates/<slug:kind>/", downloads.template, name="template"),
    path("downloads/exports/<slug:kind>/", downloads.export, name="export"),
    path("plans/<code:contract>/<day:day>.xml", downloads.plan_xml, name="plan-xml"),
]
MENU = [
    MenuItem(Section.SHORTCUTS, 20, _("Upload files"), "files:upload", [CLERK]),
    MenuItem(Section.DATA, 20, _("Import history"), "files:imports", [CLERK]),
    MenuItem(Section.DATA, 25, _("Profiles"), "files:profiles", EVERYONE, can_be_home=False),
    MenuItem(Section.DATA, 30, _("Templates and exports"), "files:downloads", downloads.SENDERS),
]
