from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.bank import accounts, batches, transfers
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK, EVERYONE

app_name = "bank"
urlpatterns = [
    path("transfers/", transfers.transfer_list, name="transfers"),
    path("transfers/<int:pk>/", transfers.transfer_detail, name="transfer"),
    path("transfers/<int:pk>/act/", transfers.act, name="transfer-act"),
    path("batches/", batches.batch_list, name="batches"),
    path("batches/new/<area:area>/", batches.new_batch, name="new-batch"),
    path("batches/<int:pk>/", batches.batch_detail, name="batch"),
    path("batches/<int:pk>/act/", batches.act, name="batch-act"),
    path("batches/<int:pk>/file/", batches.file, name="batch-file"),
    path("payouts/<int:pk>/return/", batches.take_back, name="payout-return"),
    path("accounts/", accounts.account_list, name="accounts"),
    path("accounts/parties/<code:party>/", accounts.account_detail, name="account"),
    path("accounts/parties/<code:party>/change/", accounts.change, name="account-change"),
    path("accounts/<int:pk>/decide/", accounts.decide, name="account-decide"),
]
MENU = [
    MenuItem(Section.ACCOUNTS, 56, _("Bank transfers"), "bank:transfers", [CLERK]),
    MenuItem(Section.ACCOUNTS, 57, _("Payment batches"), "bank:batches", [CLERK]),
    MenuItem(Section.ACCOUNTS, 57, _("Bank accounts"), "bank:accounts", EVERYONE, can_be_home=False),
]
