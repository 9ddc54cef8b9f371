"""Reminding a member of tomorrow's forecast, in time for the holder to take it into its plan."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.utils.translation import gettext_noop

from portal.jobs.kinds import periodic_task
from portal.models import Notice, Topic
from portal.models.forecasts import Forecast
from portal.queries.members.groups import all_memberships
from portal.workflows.notices.sending import replace_notices
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import next_day_deadline
from settlement.queries.master import Master
from settlement.vocabulary import JAPAN, japan_date

NOTICE_PERIOD = timedelta(hours=3)
IN_USE = timedelta(days=14)  # A group that has had no forecast for so long plans without them.
PREFIX = "forecast-due:"
DUE = gettext_noop("You have sent no forecast for %(contract)s on %(date)s. Its plan is due by %(deadline)s.")


def reminder_key(contract: str, member: str, day: date) -> str:
    return f"{PREFIX}{day}:{contract}:{member}"


def _notices(day: date, now: datetime) -> Iterator[Notice]:
    recent = Forecast.objects.filter(date__gte=day - IN_USE)
    in_use = set(recent.values_list("contract", "holder").distinct())
    sent = set(recent.filter(date=day).values_list("contract", "holder", "member"))
    master = Master(latest_number())
    for one in all_memberships() if in_use else ():
        group = one.contract, one.holder
        if one.covers(day) and group in in_use and (*group, one.member) not in sent:
            deadline = next_day_deadline(master, one.area, day).astimezone(JAPAN)
            if deadline - NOTICE_PERIOD <= now < deadline:
                yield Notice(
                    key=reminder_key(one.contract, one.member, day),
                    topic=Topic.DEADLINE,
                    party=one.member,
                    area=one.area,
                    for_retailers=True,
                    message=DUE,
                    params={"contract": one.contract, "date": day, "deadline": f"{deadline:%Y-%m-%d %H:%M}"},
                    url=f"/members/groups/{one.contract}/from/{one.member}/{day}/",
                )


@periodic_task(every_seconds=60)
def remind_of_forecasts(now: datetime) -> None:
    replace_notices(PREFIX, list(_notices(japan_date(now) + timedelta(days=1), now)), now=now)
