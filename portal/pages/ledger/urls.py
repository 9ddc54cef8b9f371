from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.ledger import journal, report
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK

app_name = "ledger"
urlpatterns = [
    path("journal/", journal.journal, name="journal"),
    path("journal/csv/", journal.journal_csv, name="journal-csv"),
    path("journal/names/<area:area>/", journal.journal_names, name="journal-names"),
    path("report/", report.report_page, name="report"),
    path("report/<area:area>/<month:month>/csv/", report.report_csv, name="report-csv"),
]
MENU = [
    MenuItem(Section.SETTLEMENT, 58, _("Journal"), "ledger:journal", [CLERK]),
    MenuItem(Section.SETTLEMENT, 59, _("Monthly imbalance report"), "ledger:report", [CLERK]),
]
