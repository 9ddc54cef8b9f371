from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.ledger import report
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK

app_name = "ledger"
urlpatterns = [
    path("report/", report.report_page, name="report"),
    path("report/<area:area>/<month:month>/csv/", report.report_csv, name="report-csv"),
]
MENU = [MenuItem(Section.SETTLEMENT, 59, _("Monthly imbalance report"), "ledger:report", [CLERK])]
