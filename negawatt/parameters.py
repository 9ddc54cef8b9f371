"""The dated parameters of the baseline methods."""

from django.utils.translation import gettext_noop

from settlement.parameters import Definition, by_name


def _whole(name: str, label: str, low: int, high: int) -> Definition:
    # A run takes the baselines that the plan holds, however they were worked out.
    return Definition(f"baseline_{name}", label, low, high, is_whole=True, affects_amounts=False)


HISTORY_DAYS = _whole("history_days", gettext_noop("Days of history that a baseline may draw on"), 1, 90)
# In the order of `calc.history.Settings`.
SETTINGS = (
    HISTORY_DAYS,
    _whole("weekdays", gettext_noop("Days averaged for a weekday's baseline"), 1, 20),
    _whole("holidays", gettext_noop("Days averaged for a weekend's or holiday's baseline"), 1, 20),
    _whole("days_dropped", gettext_noop("Candidate days dropped for having the lowest use"), 0, 10),
    _whole(
        "low_use_percent", gettext_noop("Share of the mean under which a day is left out, in percent"), 0, 100
    ),
    _whole("adjustment_slots", gettext_noop("Slots in the same-day adjustment"), 1, 24),
    _whole("adjustment_gap", gettext_noop("Slots from the end of the adjustment to the event"), 0, 24),
    _whole("similar_days", gettext_noop("Similar days averaged"), 1, 20),
    _whole(
        "similar_margin", gettext_noop("Slots on each side of an event left out of the comparison"), 0, 12
    ),
    _whole("before_slots", gettext_noop("Slots measured before the event"), 1, 24),
    _whole("before_gap", gettext_noop("Slots from the end of that measurement to the event"), 0, 24),
)
TEST_DAYS = _whole("test_days", gettext_noop("Days that the baseline test looks back over"), 1, 90)
TEST_PERCENT = _whole(
    "test_percent", gettext_noop("Largest error that passes the baseline test, in percent"), 0, 100
)
FAR_PERCENT = _whole(
    "far_percent", gettext_noop("Gap above which a submitted baseline is flagged, in percent"), 0, 1000
)
DEFINITIONS = by_name((*SETTINGS, TEST_DAYS, TEST_PERCENT, FAR_PERCENT))
