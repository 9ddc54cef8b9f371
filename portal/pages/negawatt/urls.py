from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.navigation import MenuItem, Section
from portal.pages.negawatt import (
    applications,
    baselines,
    capacities,
    contracts,
    events,
    groups,
    outdated_plans,
    planning,
    portfolio_days,
    portfolios,
    statements,
)
from portal.queries.negawatt.applications import count_to_decide
from portal.queries.negawatt.contracts import takes_part
from portal.web.guards import CLERK, EVERYONE, STAFF

app_name = "negawatt"
urlpatterns = [
    path("events/", events.event_list, name="events"),
    path("events/<code:code>/<day:day>/", events.event_detail, name="event"),
    path("contracts/", contracts.contract_list, name="contracts"),
    path("contracts/<code:code>/", contracts.contract_detail, name="contract"),
    path("contracts/<code:code>/plan/", portfolios.plan_portfolio, name="portfolio"),
    path("contracts/<code:code>/events/<day:day>/", portfolio_days.portfolio_day, name="portfolio-day"),
    path("contracts/<code:code>/events/<day:day>/call-off/", portfolio_days.call_off, name="call-off"),
    path("contracts/<code:code>/events/<day:day>/renew/", portfolio_days.renew, name="renew"),
    path("contracts/<code:code>/capacities/", capacities.capacities, name="capacities"),
    path("contracts/<code:code>/terms/", contracts.change_terms, name="terms"),
    path("contracts/<code:code>/agreement/", contracts.add_agreement, name="agreement"),
    path("contracts/<code:code>/new-group/", groups.new_group, name="new-group"),
    path("contracts/<code:code>/leave/", groups.end_any_sites, name="leave-any"),
    path("contracts/<code:code>/sort/", groups.sort_into_groups, name="sort"),
    path("contracts/groups/<code:code>/sites/", groups.group_detail, name="group"),
    path("contracts/groups/<code:code>/settings/", groups.change_group, name="change-group"),
    path("contracts/groups/<code:code>/join/", groups.add_sites, name="join"),
    path("contracts/groups/<code:code>/leave/", groups.end_sites, name="leave"),
    path("contracts/groups/<code:code>/baseline/", baselines.evidence, name="baseline"),
    path("contracts/groups/<code:code>/test/", baselines.method_test, name="test"),
    path("contracts/groups/<code:code>/plan/", planning.plan_event, name="plan"),
    path("contracts/<code:code>/outdated-plans/<day:day>/", outdated_plans.settle, name="settle-outdated"),
    path("outdated-plans/", outdated_plans.plan_list, name="outdated-plans"),
    path("applications/", applications.application_list, name="applications"),
    path("applications/new/", contracts.new_contract, name="apply"),
    path("applications/<int:pk>/", applications.application_detail, name="application"),
    path("applications/<int:pk>/decide/", applications.decide, name="decide"),
    path("applications/<int:pk>/withdraw/", applications.withdraw, name="withdraw"),
    path("statements/", statements.statement_list, name="statements"),
    path("statements/<code:code>/<month:month>/", statements.statement_page, name="statement"),
    path("statements/<code:code>/<month:month>/slots.csv", statements.statement_csv, name="statement-csv"),
    path("statements/groups/<code:code>/<day:day>/", statements.event_result, name="result"),
]


MENU = [
    MenuItem(
        Section.NEGAWATT,
        10,
        _("Suppression events"),
        "negawatt:events",
        EVERYONE,
        takes_part,
        can_be_home=False,
    ),
    MenuItem(
        Section.NEGAWATT,
        20,
        _("Contracts and groups"),
        "negawatt:contracts",
        [STAFF, CLERK],
        takes_part,
        can_be_home=False,
    ),
    MenuItem(
        Section.NEGAWATT,
        30,
        _("Applications"),
        "negawatt:applications",
        [STAFF, CLERK],
        count=count_to_decide,
        can_be_home=False,
    ),
    MenuItem(
        Section.NEGAWATT,
        35,
        _("Plans with changed sites"),
        "negawatt:outdated-plans",
        [CLERK],
        can_be_home=False,
    ),
    MenuItem(
        Section.NEGAWATT,
        40,
        _("Negawatt statements"),
        "negawatt:statements",
        EVERYONE,
        takes_part,
        can_be_home=False,
    ),
]
