"""Telling a user that an open slot has passed their threshold: one notice for each contract and day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from django.core.cache import cache
from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext_noop

from forecasting.models import Forecast
from portal.jobs.kinds import periodic_task
from portal.models import Notice, PositionThreshold, Role, RoleKind, Topic, User
from portal.models.forecasts import Forecast as SentForecast
from portal.queries.position.days import held_by, positions_of
from portal.queries.position.links import position_url
from portal.queries.position.slots import DayPosition, Side, SlotPosition
from portal.queries.position.thresholds import threshold_of
from portal.workflows.notices.sending import amend_notices, close_notices, notify
from settlement.calc.lots import as_mw
from settlement.queries.changes import latest_number
from settlement.vocabulary import JAPAN, SLOT_LENGTH, japan_date, slot_start

PREFIX = "position:"
LAST_LOOK = "position-last-look"
MESSAGE = gettext_noop(
    "%(contract)s, %(date)s: open slots above your threshold of %(threshold)s yen: %(count)s. "
    "The first starts at %(starts)s and closes at %(closes)s. %(gap_phrase)s"
)
GAPS = {
    Side.BUY: gettext_noop("It is %(kwh)s kWh (%(mw)s MW) short, which is likely to cost %(yen)s yen."),
    Side.SELL: gettext_noop("It has %(kwh)s kWh (%(mw)s MW) to spare, likely to be settled at %(yen)s yen."),
}
Params = Mapping[str, str]


class Look(NamedTuple):
    """What the last check rested on, and for how long the clock leaves it true."""

    inputs: object
    at: datetime
    until: datetime


def lock_user(user: User) -> None:
    User.objects.select_for_update().filter(pk=user.pk).values_list("pk").first()


def open_alerts(user: User | None = None) -> dict[int, dict[str, Params]]:
    """Returns the open notices' parameters, by user and key."""
    notices = Notice.objects.filter(key__startswith=f"{PREFIX}{user.pk}:" if user else PREFIX, closed_at=None)
    found: dict[int, dict[str, Params]] = defaultdict(dict)
    for reader, key, params in notices.values_list("user", "key", "params"):
        found[reader][key] = params
    return found


def _notice(user: User, threshold: int, position: DayPosition, slots: Sequence[SlotPosition]) -> Notice:
    first, contract = slots[0], position.contract
    assert first.side
    return Notice(
        key=f"{PREFIX}{user.pk}:{position.date}:{contract.party}:{position.code}",
        topic=Topic.DEADLINE,
        party=contract.party,
        area=contract.area,
        user=user,
        message=MESSAGE,
        params={
            "contract": position.code,
            "date": str(position.date),
            "threshold": f"{threshold:,}",
            "count": str(len(slots)),
            "starts": f"{slot_start(position.date, first.slot - 1).astimezone(JAPAN):%H:%M}",
            "closes": f"{first.gate_closure.astimezone(JAPAN):%H:%M}",
            "gap_phrase": GAPS[first.side],
            "kwh": f"{first.size_kwh:,}",
            "mw": f"{as_mw(first.size_kwh):,}",
            "yen": f"{first.yen:,}",
            "told": " ".join(f"{slot.slot}{slot.side}" for slot in slots),  # Not shown.
        },
        url=position_url(position.code, position.date),
    )


class Due(NamedTuple):
    news: list[Notice]
    amended: list[Notice]
    closing: set[str]


def _due(
    user: User, yen: int | None, positions: Iterable[DayPosition], standing: Mapping[str, Params]
) -> Due:
    """It is news when the next slot to close is one that the user was not told of, on that side."""
    due = Due([], [], set(standing))
    for position in positions:
        if yen is None or not (slots := position.above(yen)):
            continue
        notice = _notice(user, yen, position, slots)
        due.closing.discard(notice.key)
        above, told = notice.params["told"].split(), standing.get(notice.key, {}).get("told", "").split()
        if above[0] not in told:
            due.news.append(notice)
            continue
        notice.params["told"] = " ".join(slot for slot in above if slot in told)
        if notice.params != standing[notice.key]:
            due.amended.append(notice)
    return due


def update_alerts(
    user: User,
    yen: int | None,
    positions: Iterable[DayPosition],
    standing: Mapping[str, Params],
    *,
    now: datetime,
) -> None:
    """Call it with the user locked."""
    due = _due(user, yen, positions, standing)
    close_notices(due.closing, now=now)
    amend_notices(due.amended)
    notify(due.news, now=now)


def _next_half_hour(now: datetime) -> datetime:
    midnight = slot_start(japan_date(now), 0)
    return midnight + ((now - midnight) // SLOT_LENGTH + 1) * SLOT_LENGTH


def _check(thresholds: Mapping[int, int], now: datetime) -> datetime:
    """Works out everyone's positions together. Returns when the clock alone can next change one."""
    held = {user: held_by(user, now) for user in User.objects.filter(pk__in=thresholds)}
    positions, standing = positions_of((one for own in held.values() for one in own), now=now), open_alerts()
    for user, own in held.items():
        yen = thresholds[user.pk]
        theirs = [positions[key] for row, day in own if (key := (row.contract, day)) in positions]
        if any(_due(user, yen, theirs, standing[user.pk])):
            with transaction.atomic():
                lock_user(user)
                if threshold_of(user).threshold_yen == yen:  # Or they have just changed it.
                    update_alerts(user, yen, theirs, open_alerts(user)[user.pk], now=now)
    gates = (slot.gate_closure for position in positions.values() for slot in position.open_slots[:1])
    return min([_next_half_hour(now), *gates])


@periodic_task(every_seconds=30)
def watch_positions(now: datetime) -> None:
    """Takes one query while nobody has a threshold, and five while nothing has changed."""
    rows = list(PositionThreshold.objects.order_by("pk").values_list("user", "yen", "user__is_active"))
    if not rows:
        return
    roles = Role.objects.filter(kind=RoleKind.STAFF, user__in=PositionThreshold.objects.values("user"))
    forecasts = Forecast.objects.filter(made_at__lte=now).order_by("-pk").values_list("pk", flat=True)
    newest = latest_number(), forecasts.first(), SentForecast.objects.aggregate(Max("pk"))
    inputs = rows, sorted(roles.values_list("user", "party")), newest
    last: Look | None = cache.get(LAST_LOOK)
    if not (last and last.inputs == inputs and last.at <= now < last.until):
        until = _check({user: yen for user, yen, _ in rows}, now)
        cache.set(LAST_LOOK, Look(inputs, now, until), SLOT_LENGTH.seconds)
