"""Inside that group: a final month's invoices, and a member's forecast that is newer than the plan."""

from datetime import timedelta

from portal.access import viewer_of
from portal.demo.frame import Demo
from portal.demo.members import first_membership
from portal.models import User
from portal.queries.members.forecast_files import DayFigures
from portal.queries.members.forecasts import standings
from portal.queries.members.groups import groups
from portal.queries.members.invoices import read_month
from portal.workflows.members.forecasts import send_forecasts
from portal.workflows.members.invoices import issue_invoices
from portal.workflows.members.rules import tell_of_rules

ORDER = 92


def issue_a_month(demo: Demo, holder: str, offset: int) -> None:
    own = first_membership()
    month = read_month(own.contract, own.holder, demo.month(offset))
    if month.due:
        actor = viewer_of(User.objects.get(username=holder)).as_staff
        issue_invoices(month, bank_account="架空銀行 本店 普通 7654321", actor=actor, now=demo.at(demo.today))
    tell_of_rules(demo.at(demo.today))


def keep_current(demo: Demo) -> None:
    user = User.objects.filter(username="member", is_demo=True).first()
    viewer = viewer_of(user) if user else None
    for group in groups(viewer) if viewer else ():
        for row in standings(group, demo.now, [demo.today + timedelta(days=1)]):
            if row.forecast is None and row.planned is not None and row.member in group.own_members:
                figures = DayFigures(row.date, (row.planned * 104 // 100).tolist())
                send_forecasts(group, row.member, [figures], now=demo.now)


def fill(demo: Demo) -> None:
    issue_a_month(demo, "holder", -1)
    keep_current(demo)
