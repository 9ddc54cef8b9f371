from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.first_run import checklist, entering, first_account
from portal.pages.navigation import MenuItem, Section
from portal.queries.first_run.statements import has_statement
from portal.web.guards import CLERK

app_name = "first-run"
urlpatterns = [
    path("", checklist.checklist_page, name="checklist"),
    path("account/<token>/", first_account.first_account, name="account"),
    path("company/", entering.company, name="company"),
    path("contract/", entering.contract, name="contract"),
    path("loss-rates/", entering.loss_rates, name="loss-rates"),
    path("templates/<slug:kind>/", checklist.template, name="template"),
    path("upload/", checklist.upload, name="upload"),
]
MENU = [
    # It is the home page until there is a statement, and then tells what any month lacks.
    MenuItem(
        Section.DAILY,
        -10,
        _("Getting started"),
        "first-run:checklist",
        [CLERK],
        lambda v: not has_statement(v),
    ),
    MenuItem(
        Section.DATA, 5, _("Checklist"), "first-run:checklist", [CLERK], has_statement, can_be_home=False
    ),
]
