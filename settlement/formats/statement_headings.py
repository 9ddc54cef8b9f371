"""The headings of a statement's figures, for writing its files and for reading them back."""

from django.utils.translation import gettext as _

# The CSV's columns that only its `total` rows fill.
TOTALS = ("tax_percent", "shortage_total_yen", "shortage_tax", "surplus_total_yen", "surplus_tax")


def figure_headings() -> list[str]:
    """Returns the headings of `Figures`, in its order."""
    return [
        _("Plan (kWh)"),
        _("Actual (kWh)"),
        _("Instruction (kWh)"),
        _("Shortage (kWh)"),
        _("Shortage (yen)"),
        _("Surplus (kWh)"),
        _("Surplus (yen)"),
    ]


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
