from django.urls import include, path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.plans import days, drafts, editor, overview, receipts, submissions, versions
from portal.web.guards import STAFF

app_name = "plans"
one_day = [
    path("", days.day_page, name="day"),
    path("figures/", days.figures, name="figures"),
    path("history/", versions.history, name="history"),
    path("versions/<int:number>.csv", versions.version_csv, name="version-csv"),
    path("readings/", overview.readings, name="readings"),
    path("edit/", editor.edit, name="edit"),
    path("edit/save/", editor.save, name="save"),
    path("edit/check/", editor.check, name="check"),
    path("edit/tool/", editor.tool, name="tool"),
    path("fix/", drafts.fix, name="fix"),
    path("closing-trade/", drafts.close_gap, name="close-gap"),
    path("discard/", drafts.discard, name="discard"),
    path("repeat/", drafts.repeat, name="repeat"),
]
urlpatterns = [
    path("", overview.home, name="home"),
    path("month/", overview.month, name="month"),
    path("days/", overview.calendar, name="calendar"),
    path("days/preview/", submissions.drafts_preview, name="preview"),
    path("days/<code:contract>/<day:day>/", include(one_day)),
    path("mismatches/<int:pk>/take/", drafts.take_figure, name="take-figure"),
    path("upload/", submissions.upload, name="upload"),
    path("upload/<int:pk>/", submissions.upload_preview, name="upload-preview"),
    path("upload/<int:pk>/drafts/", drafts.upload_as_drafts, name="upload-drafts"),
    path("receipts/", receipts.receipt_list, name="receipts"),
    path("receipts/<int:number>/", receipts.receipt_page, name="receipt"),
]
MENU = [
    MenuItem(Section.DAILY, 0, _("Home"), "plans:home", [STAFF]),
    MenuItem(Section.DAILY, 2, _("Plans"), "plans:calendar", [STAFF]),
    MenuItem(Section.DAILY, 3, _("Upload plans"), "plans:upload", [STAFF]),
    MenuItem(Section.DAILY, 4, _("Receipts"), "plans:receipts", [STAFF]),
]
