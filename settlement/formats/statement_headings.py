"""The headings of a statement's figures, for writing its files and for reading them back."""

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

# The CSV's columns that only its `total` rows fill.
TOTALS = ("tax_percent", "shortage_total_yen", "shortage_tax", "surplus_total_yen", "surplus_tax")
AMOUNTS = ("shortage_kwh", "shortage_yen", "shortage_tax", "surplus_kwh", "surplus_yen", "surplus_tax")
# Those that only its `basis` rows fill.
BASIS_AMOUNTS = tuple(f"basis_{name}" for name in AMOUNTS)
UNPRICED = ("shortage_unpriced_kwh", "surplus_unpriced_kwh")


def figure_headings() -> list[str]:
    """Returns the headings of `Figures`, in its order, but for `unpriced_headings`."""
    return [
        _("Plan (kWh)"),
        _("Actual (kWh)"),
        _("Instruction (kWh)"),
        _("Shortage (kWh)"),
        _("Shortage (yen)"),
        _("Surplus (kWh)"),
        _("Surplus (yen)"),
    ]


def unpriced_headings() -> list[str]:
    return [_("Shortage not billed (kWh)"), _("Surplus not billed (kWh)")]


def mark_headings() -> dict[str, str]:
    """Returns the headings of the columns that say what figures rest on, by their names in the CSV."""
    return {
        "price_basis": pgettext("statement", "Price basis"),
        "plan_source": _("Plan corrected by"),
        "balancing": _("Balancing slot"),
        "filled_percent": _("Readings filled (percent)"),
        "filled_point": _("Point filled"),
        "filled_readings": _("Number of readings filled"),
        "filled_from": _("Filled from"),
    }


def filled_headings() -> list[str]:
    marks = mark_headings()
    return [marks["filled_point"], _("Date"), _("Time"), marks["filled_readings"], marks["filled_from"]]


def price_headings() -> list[str]:
    return [_("Shortage price"), _("Surplus price")]


def amount_headings() -> list[str]:
    """Returns the headings of the six figures of `Amounts`, in its order."""
    sides = figure_headings()[3:]
    return [*sides[:2], _("Tax on shortage"), *sides[2:], _("Tax on surplus")]


def summary_labels(tax_rate: str) -> dict[str, str]:
    """Returns the labels of a period's rows in the workbook's summary, by the figure that each holds."""
    return {
        "kwh": _("Volume (kWh)"),
        "yen": _("Sum of the slots (yen)"),
        "rounding_yen": _("Rounding (yen)"),
        "total_yen": _("Amount before tax (yen)"),
        "tax": _("Tax at %(rate)s (yen)") % {"rate": tax_rate},
        "with_tax_yen": _("Amount with tax (yen)"),
    }
