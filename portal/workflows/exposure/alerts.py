"""Telling an area's clerks of the parties that show a sign. A notice says it once, as it was at first."""

from collections.abc import Iterator
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.exposure_parameters import limits_on
from billing.models import ExposureAlert, Sign
from billing.operations.exposure import locked_state
from billing.operations.exposure_alerts import MOST_NOTICES, notice_prefix, update_alerts
from billing.queries.exposure.positions import positions
from billing.queries.exposure.staleness import alerts_stamp
from portal.models import Notice, Topic
from portal.queries.names import party_names
from portal.workflows.notices.sending import close_notices, notify
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import japan_date

MESSAGES = {
    Sign.UNCOVERED.value: gettext_noop(
        "The exposure to %(name)s (%(party)s) reached %(exposure)s yen on %(date)s, "
        "against a deposit of %(deposit)s yen."
    ),
    Sign.BUYS_LESS.value: gettext_noop(
        "%(name)s (%(party)s) bought %(bought)s of its demand in the days before %(date)s, "
        "down from %(usual)s."
    ),
    Sign.LARGE_IMBALANCE.value: gettext_noop(
        "The imbalance of %(name)s (%(party)s) was %(imbalance)s of its volume in the days before %(date)s."
    ),
}
MANY = gettext_noop("%(count)s alerts about parties' exposure were raised on %(date)s.")


def _percent(permille: int | None) -> str:
    return "–" if permille is None else f"{permille / 10}%"


def _notices(area: str, raised: list[ExposureAlert], now: datetime) -> Iterator[Notice]:
    def notice(alert: ExposureAlert, message: str, url: str, **params: object) -> Notice:
        params["date"] = japan_date(now)
        return Notice(
            key=alert.notice_key, topic=Topic.BILLING, area=area, message=message, params=params, url=url
        )

    if len(raised) > MOST_NOTICES:
        yield notice(raised[0], MANY, f"/exposure/alerts/?area={area}&is_open=true", count=f"{len(raised):,}")
        return
    names = party_names(alert.party for alert in raised)
    for alert in raised:
        yield notice(
            alert,
            MESSAGES[alert.sign],
            f"/exposure/{area}/{alert.party}/",
            party=alert.party,
            name=names.get(alert.party, ""),
            exposure=f"{alert.exposure_yen:,}",
            deposit=f"{alert.deposit_yen:,}",
            bought=_percent(alert.bought_permille),
            usual=_percent(alert.usual_permille),
            imbalance=_percent(alert.imbalance_permille),
        )


@transaction.atomic
def review_alerts(area: str, *, now: datetime) -> None:
    """Switching the alerts off closes those that are open."""
    state, today = locked_state(area), japan_date(now)
    state.alerts_stamp = alerts_stamp(today)
    state.save(update_fields=["alerts_stamp"])
    is_on = limits_on(Master(latest_number()), area, today).sends_alerts
    raised = update_alerts(area, positions(area, today) if is_on else [], now=now)
    wanted = ExposureAlert.objects.filter(area=area, closed_at=None).values("notice_key")
    told = Notice.objects.filter(key__startswith=notice_prefix(area), closed_at=None)
    close_notices(told.exclude(key__in=wanted).values_list("key", flat=True), now=now)
    notify(_notices(area, raised, now), now=now)
