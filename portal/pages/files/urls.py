from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.files import downloads, history, uploads
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK

app_name = "files"
urlpatterns = [
    path("upload/", uploads.upload, name="upload"),
    path("upload/<int:pk>/", uploads.preview, name="preview"),
    path("upload/<int:pk>/errors/", uploads.errors, name="errors"),
    path("plan-uploads/<int:pk>/errors/", uploads.plan_errors, name="plan-errors"),
    path("imports/", history.import_list, name="imports"),
    path("imports/<int:number>/", history.import_page, name="import"),
    path("imports/sources/<int:pk>/", history.source, name="source"),
    path("imports/withdraw/", history.withdraw_one, name="withdraw-row"),
    path("downloads/", downloads.index, name="downloads"),
    path("downloads/templates/<slug:kind>/", downloads.template, name="template"),
    path("downloads/exports/<slug:kind>/", downloads.export, name="export"),
    path("plans/<code:contract>/<day:day>.xml", downloads.plan_xml, name="plan-xml"),
]
MENU = [
    MenuItem(Section.DATA, 10, _("Upload files"), "files:upload", [CLERK]),
    MenuItem(Section.DATA, 20, _("Import history"), "files:imports", [CLERK]),
    MenuItem(Section.DATA, 30, _("Templates and exports"), "files:downloads", downloads.SENDERS),
]
