"""A user's own threshold."""

from typing import NamedTuple

from django.utils.translation import gettext, gettext_noop

from portal.models import PositionThreshold, User
from portal.queries.shown import Fact, Shown

MAX_YEN = 10**12


class Threshold(NamedTuple):
    threshold_yen: int | None


def threshold_of(user: User) -> Threshold:
    return Threshold(PositionThreshold.objects.filter(user=user).values_list("yen", flat=True).first())


def shown_threshold(threshold: Threshold) -> Shown:
    return Shown(gettext("Your threshold"), [Fact(gettext_noop("Threshold (yen)"), threshold.threshold_yen)])
