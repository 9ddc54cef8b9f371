from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.ledger import accounts, balances, concessions, journal, report, statements
from portal.pages.navigation import MenuItem, Section
from portal.queries.ledger.concessions import count_requested
from portal.web.guards import CLERK, EVERYONE

app_name = "ledger"
ACCOUNT = "accounts/<area:area>/<code:party>/"
urlpatterns = [
    path("accounts/", balances.account_list, name="accounts"),
    path("accounts/csv/", balances.balance_csv, name="accounts-csv"),
    path("accounts/terms/", balances.terms, name="terms"),
    path("accounts/interest/<area:area>/", balances.interest_list, name="interest"),
    path("accounts/statements/", statements.statement_list, name="statements"),
    path("accounts/statements/<int:pk>/", statements.statement_detail, name="statement"),
    path("accounts/statements/<int:pk>/pdf/", statements.statement_pdf, name="statement-pdf"),
    path("accounts/entries/<int:pk>/reverse/", accounts.reverse_entry, name="reverse"),
    path(ACCOUNT, accounts.account, name="account"),
    path(f"{ACCOUNT}csv/", accounts.entry_csv, name="entries-csv"),
    path(f"{ACCOUNT}money/", accounts.record_money, name="money"),
    path(f"{ACCOUNT}interest/", accounts.bill_interest, name="bill-interest"),
    path("concessions/", concessions.concession_list, name="concessions"),
    path("concessions/documents/<int:pk>/instalments/", concessions.new_plan, name="new-plan"),
    path("concessions/documents/<int:pk>/write-off/", concessions.new_write_off, name="new-write-off"),
    path("concessions/<int:pk>/", concessions.concession_detail, name="concession"),
    path("concessions/<int:pk>/decide/", concessions.decide, name="decide"),
    path("journal/", journal.journal, name="journal"),
    path("journal/csv/", journal.journal_csv, name="journal-csv"),
    path("journal/names/<area:area>/", journal.journal_names, name="journal-names"),
    path("report/", report.report_page, name="report"),
    path("report/<area:area>/<month:month>/csv/", report.report_csv, name="report-csv"),
]
MENU = [
    MenuItem(Section.ACCOUNTS, 51, _("Account balances"), "ledger:accounts", EVERYONE),
    MenuItem(
        Section.ACCOUNTS,
        52,
        _("Instalments and write-offs"),
        "ledger:concessions",
        [CLERK],
        count=count_requested,
    ),
    MenuItem(Section.ACCOUNTS, 58, _("Journal"), "ledger:journal", [CLERK]),
    MenuItem(Section.ACCOUNTS, 59, _("Monthly imbalance report"), "ledger:report", [CLERK]),
]
