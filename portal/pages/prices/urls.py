from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.prices import (
    adoption,
    browsing,
    chain,
    fetching,
    findings,
    margins,
    revisions,
    slots,
    sold_out,
    trials,
)
from portal.queries.prices.findings import open_count
from portal.web.guards import CLERK, EVERYONE

app_name = "prices"
urlpatterns = [
    path("", browsing.month_page, name="month"),
    path("areas/", browsing.area_comparison, name="areas"),
    path("revisions/", revisions.revision_list, name="revisions"),
    path("sold-out/", sold_out.sold_out_page, name="sold-out"),
    path("chain/", chain.chain_page, name="chain"),
    path("chain/use/", chain.use_sum, name="chain-use"),
    path("chain/explain/", chain.explain, name="chain-explain"),
    path("parameters/", browsing.parameter_list, name="parameters"),
    path("margins/", margins.comparison, name="margins"),
    path("checks/", findings.finding_list, name="findings"),
    path("checks/<int:pk>/", findings.finding_detail, name="finding"),
    path("fetching/", fetching.fetching_page, name="fetching"),
    path("adopt/", adoption.adopt, name="adopt"),
    path("trials/", trials.trial_list, name="trials"),
    path("trials/<int:pk>/", trials.trial_detail, name="trial"),
    path("<area:area>/<day:day>/", browsing.day_page, name="day"),
    path("<area:area>/<day:day>/<int:slot>/", slots.slot_page, name="slot"),
]
MENU = [
    MenuItem(Section.PRICES, 10, _("Imbalance prices"), "prices:month", EVERYONE),
    MenuItem(Section.PRICES, 20, _("Index and reserve margin"), "prices:margins", EVERYONE),
    MenuItem(Section.PRICES, 30, _("Price checks"), "prices:findings", [CLERK], count=open_count),
    MenuItem(Section.PRICES, 40, _("Price trials"), "prices:trials", [CLERK]),
]
