"""When clerks are alerted to a party's exposure. The regulator gave no thresholds: the defaults are ours."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_noop

from billing.calc.exposure import Limits
from settlement.parameters import Definition, by_name
from settlement.queries.master import Master


def _harmless(name: str, label: str, low: int, high: int, *, is_whole: bool = True) -> Definition:
    return Definition(name, label, low, high, is_whole=is_whole, affects_amounts=False)


ALERTS = _harmless("exposure_alerts", gettext_noop("1 if alerts about parties' exposure are sent"), 0, 1)
UNCOVERED_YEN = _harmless(
    "exposure_alert_yen",
    gettext_noop("Exposure beyond the deposit, in yen, that raises an alert"),
    1,
    10**9,
)
FALL_POINTS = _harmless(
    "bought_fall_points",
    gettext_noop("Fall in the share of demand bought, in points, that raises an alert"),
    1,
    100,
    is_whole=False,
)
IMBALANCE_PERCENT = _harmless(
    "large_imbalance_percent",
    gettext_noop("Imbalance, in percent of the volume, that raises an alert"),
    1,
    100,
    is_whole=False,
)
IMBALANCE_KWH = _harmless(
    "large_imbalance_kwh", gettext_noop("Least imbalance in a day, in kWh, that raises an alert"), 0, 10**9
)
DEFAULTS = {UNCOVERED_YEN: 10_000_000, FALL_POINTS: 20, IMBALANCE_PERCENT: 30, IMBALANCE_KWH: 1_000}
EXPOSURE_DEFINITIONS = by_name((ALERTS, *DEFAULTS))


def limits_on(master: Master, area: str, day: date) -> Limits:
    def value(definition: Definition) -> Decimal:
        row = master.find_parameter(definition, area, day)
        return row.value if row else Decimal(DEFAULTS.get(definition, 0))

    return Limits(
        sends_alerts=bool(value(ALERTS)),
        uncovered_yen=int(value(UNCOVERED_YEN)),
        fall_permille=int(value(FALL_POINTS) * 10),
        imbalance_permille=int(value(IMBALANCE_PERCENT) * 10),
        imbalance_kwh=int(value(IMBALANCE_KWH)),
    )
