from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.bill_checks import bills, checks
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK

MONTH = "<month:month>/<code:contract>/"

app_name = "bill-checks"
urlpatterns = [
    path("", checks.month_list, name="list"),
    path(MONTH, checks.month_page, name="month"),
    path(f"{MONTH}differences.csv", checks.differences, name="differences"),
    path(f"{MONTH}question/", checks.question, name="question"),
    path(f"{MONTH}enter/", bills.enter, name="enter"),
    path(f"{MONTH}withdraw/", bills.withdraw, name="withdraw"),
    path(f"{MONTH}slots/", bills.slots, name="slots"),
    path(f"{MONTH}slots/remove/", bills.remove, name="remove-slots"),
]
MENU = [
    MenuItem(
        Section.SETTLEMENT, 15, _("Check the TSO's bill"), "bill-checks:list", [CLERK], can_be_home=False
    )
]
