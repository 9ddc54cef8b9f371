"""The words that the market page uses for stored codes."""

from django.utils.translation import gettext_lazy as _

from portal.pages.prices.labels import RULES
from pricing.formats.market import DAY_AHEAD, DEMAND, GENERATION, SAME_DAY, SOLAR_WIND, WEEK_AHEAD
from pricing.queries.market.days import FORMULA

BASES = {**RULES, FORMULA: "W × α + β"}
TOTALS = {DEMAND: _("Area demand"), GENERATION: _("Area generation"), SOLAR_WIND: _("Solar and wind output")}
EDITIONS = {
    WEEK_AHEAD: _("Week-ahead forecast"),
    DAY_AHEAD: _("Day-ahead forecast"),
    SAME_DAY: _("Same-day forecast"),
}
OUTAGE_KINDS = {
    "planned_outage": _("Planned outage"),
    "unplanned_outage": _("Unplanned outage"),
    "reduced_output": _("Reduced output"),
}
