"""The words that price pages use for stored codes."""

from django.utils.translation import gettext_lazy as _

from pricing.calc.margins import Spread

STATUSES = {"final": _("Final price"), "preliminary": _("Preliminary price")}
SIDES = {"shortage": _("Shortage"), "surplus": _("Surplus")}
MEASURES = {"index": _("Scarcity index"), "reserve": _("Reserve margin")}
SPREADS = {
    Spread.REST_OF_DAY: _("Rest of the day"),
    Spread.THREE_HOURS: _("Three hours"),
    Spread.END_OF_NEXT_DAY: _("To the end of the next day"),
    Spread.SLIDING_DAY: _("Sliding 24 hours"),
}
EVENTS = {
    "curtailment": _("Solar or wind curtailed"),
    "usage_restriction": _("Usage restriction"),
    "rolling_blackout": _("Rolling blackouts"),
    "other_curtailment": _("Other plants curtailed"),
    "market_suspended": _("Day-ahead market suspended"),
    "delivery_suspended": _("Delivery suspended"),
}
RULES = {"marginal": _("Marginal price"), "scarcity": _("Scarcity price"), **EVENTS}
ARTICLES = {"27": _("article 27"), "27-2": _("article 27-2")}
PATTERNS = {
    "a": _("Every slice went the same way: their marginal prices are weighted by volume."),
    "b": _(
        "Orders went both ways: the dearest up orders cancel the cheapest down orders, and the dearest up "
        "order or cheapest down order that is left sets the price."
    ),
    "c": _("Up and down orders cancel exactly, so the unused offers set the price."),
    "d": _("Nothing was ordered, so the unused offers set the price."),
    "e": _("A slice without orders has no weight."),
    "f": _("No area was split off."),
    "g": _("The area was in the same block in every slice."),
    "h": _("The area's block changed between slices."),
}
