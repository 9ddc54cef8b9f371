"""Raising an alert when a party first shows a sign, and closing it when the sign ends."""

from datetime import datetime

from billing.models import ExposureAlert
from billing.queries.exposure.positions import Position

MOST_NOTICES = 10  # More alerts than this at once, as when they are first switched on, share one notice.
FIGURES = ("exposure_yen", "deposit_yen", "bought_permille", "usual_permille", "imbalance_permille")


def notice_prefix(area: str) -> str:
    return f"exposure:{area}:"


def update_alerts(area: str, positions: list[Position], *, now: datetime) -> list[ExposureAlert]:
    """Returns the new alerts. Call it under the lock of the area's state."""
    shown = {(row.party, sign.value): row for row in positions for sign in row.signs}
    still_open = ExposureAlert.objects.filter(area=area, closed_at=None)
    ended = [alert for alert in still_open if shown.pop((alert.party, alert.sign), None) is None]
    for alert in ended:
        alert.closed_at = max(now, alert.raised_at)
    ExposureAlert.objects.bulk_update(ended, ["closed_at"])
    shared = f"many:{now.timestamp()}" if len(shown) > MOST_NOTICES else ""
    return ExposureAlert.objects.bulk_create(
        ExposureAlert(
            area=area,
            party=party,
            sign=sign,
            raised_at=now,
            notice_key=notice_prefix(area) + (shared or f"{sign}:{party}"),
            **{name: getattr(row, name) for name in FIGURES},
        )
        for (party, sign), row in shown.items()
    )
