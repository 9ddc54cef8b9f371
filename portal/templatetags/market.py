"""What other pages show of the market page: forecast margins, and a link once it is open."""

from datetime import date

from django import template
from django.utils import timezone

from portal.web.visitors import is_open_to_visitors
from pricing.calc.grid import NO_FIGURE
from pricing.formats.figures import or_none
from pricing.queries.calculator import Calculator
from pricing.queries.market.forecasts import open_slot_forecast
from settlement.queries.changes import latest_number

register = template.Library()
register.simple_tag(is_open_to_visitors, name="is_market_open")


@register.simple_tag
def margin_forecasts(area: str, day: date) -> dict[int, dict[str, int | None]]:
    """Returns the latest forecast of each slot, counted from 1, that has not passed gate closure."""
    forecast = open_slot_forecast(Calculator(latest_number()), area, day, timezone.now())
    slots = enumerate(zip(forecast.margin.tolist(), or_none(forecast.scarcity), strict=True), start=1)
    return {
        slot: {"reserve": margin, "scarcity": sen} for slot, (margin, sen) in slots if margin != NO_FIGURE
    }
