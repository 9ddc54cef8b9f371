"""The figures that members have sent to their contracts' holders."""

from collections import defaultdict
from collections.abc import Mapping

from portal.models.forecasts import Forecast
from settlement.queries.plan_history import PlanKey


def last_sent(holders: Mapping[PlanKey, str]) -> dict[PlanKey, dict[str, Forecast]]:
    """Returns each member's last, of those sent to the day's holder. The caller decides who may ask."""
    rows = Forecast.objects.filter(
        contract__in={code for code, _ in holders}, date__in={day for _, day in holders}
    )
    sent: dict[PlanKey, dict[str, Forecast]] = defaultdict(dict)
    for row in rows.order_by("pk"):
        if holders.get(key := (row.contract, row.date)) == row.holder:
            sent[key][row.member] = row
    return sent
