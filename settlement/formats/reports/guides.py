"""How to fill a layout in, for the sheet that comes with each workbook."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from settlement.formats import cells, glossary
from settlement.formats.bank_cells import Digits, kana
from settlement.formats.records import REQUIRED, Column, Layout, SlotValues

_RANK = gettext_noop("For a plant or site with several buyers. 1 comes first, and an empty cell is 99.")
_UNUSED_RANK = gettext_noop("It may be empty. The submitted plan's priorities apply.")
VERSION_HINT = gettext_noop(
    "Leave it as it is, and empty in new rows. It keeps this file from undoing changes made since the export."
)
# Where what to write depends on the row.
HINTS = {
    ("plans", "group"): gettext_noop(
        "The group of a plant or site. In a demand plan, optionally the member."
    ),
    ("plans", "point"): gettext_noop("The plant, or the site of a suppression plan. Otherwise empty."),
    ("plans", "counterparty"): gettext_noop("For a purchase or sale: the other contract, JSPT3 or J1HR3."),
    ("plans", "priority"): _RANK,
    ("plans", "sub_priority"): _RANK,
    ("corrected_plans", "corrected_by"): gettext_noop(
        "Who corrected the plan, such as occto. Without this column, the file is a submitted plan."
    ),
    ("corrected_plans", "priority"): _UNUSED_RANK,
    ("corrected_plans", "sub_priority"): _UNUSED_RANK,
    ("split_supply", "base_contract"): gettext_noop(
        "The base supplier's demand contract. The point's own contract takes the rest."
    ),
    ("plants", "priority"): _RANK,
    ("plants", "sub_priority"): _RANK,
    ("outside_bills", "party"): gettext_noop(
        "Who was billed. Leave it blank unless the contract changed hands in the month."
    ),
    ("outside_bills", "shortage_yen"): gettext_noop("Before tax."),
    ("outside_bills", "surplus_yen"): gettext_noop("Before tax."),
    ("users", "username"): gettext_noop("The name to sign in with: letters, digits and @ . + - _."),
    ("users", "email"): gettext_noop("A new user needs one, and is sent an invitation there."),
    ("users", "staff_of"): gettext_noop(
        "The codes of the parties for which the user is balancing-group staff, separated by spaces."
    ),
    ("users", "retailer_of"): gettext_noop(
        "The codes of the parties for which the user is a retailer, separated by spaces."
    ),
    ("users", "clerk_of"): gettext_noop(
        "The areas of a TSO clerk, separated by spaces. Only a superuser changes these."
    ),
}
HINTS |= {("corrected_plans", name): HINTS["plans", name] for name in ("group", "point", "counterparty")}
FIGURES_ARE = {
    "outages": gettext_noop("The output that is lost, and 0 once the unit is back."),
    "balancing_slots": gettext_noop("1 where the group counts as a balancing plant, and otherwise 0."),
    "split_supply": gettext_noop("The base supplier's agreed or notified energy."),
    "corrected_plans": gettext_noop("They may be negative. A group or plant without a line has 0."),
}


def _content(column: Column, language: str) -> str:
    if isinstance(column.read, cells.Choice):
        return " / ".join(glossary.value_in(language, column.name, value) for value in column.read.values)
    if column.read is cells.code:
        return _("A code. Keep the cell's format as text, or Excel drops leading zeros.")
    if column.read is cells.day:
        return _("A date, such as 2026-07-01.")
    if column.read is cells.month:
        return _("A month, such as 2026-07.")
    if column.read is cells.last_day:
        return _("The last day, inclusive. Leave it empty for an open end.")
    if column.read is cells.registration_number:
        return _("A registration number is T and 13 digits.")
    if isinstance(column.read, Digits):
        return _("This is a number of up to %(width)s digits.") % {"width": column.read.width}
    if column.read is kana:
        return _("Write this as the bank does: in kana, letters, digits and ( ) . , / -")
    return ""


def _figures(slots: SlotValues) -> str:
    if slots.decimals:
        size = _("Up to %(decimals)s decimals.") % {"decimals": slots.decimals}
    else:
        size = _("Whole numbers.")
    blank = (
        _("An empty cell is a missing value.") if slots.may_be_missing else _("Write 0 where there is none.")
    )
    return " ".join(filter(None, (slots.unit and f"[{slots.unit}]", _("Slot 1 is 0:00-0:30."), size, blank)))


def guide(layout: Layout, language: str) -> Iterator[tuple[str, ...]]:
    yield _("Column"), _("Required"), _("What to write")
    for column in layout.columns:
        needed = _("Yes") if column.blank is REQUIRED else _("No")
        hint = HINTS.get((layout.name, column.name))
        content = _(hint) if hint else _content(column, language)
        yield glossary.heading_in(language, layout.name, column.name), needed, content
    if layout.slots:
        meaning = f"{_(FIGURES_ARE[layout.name])} " if layout.name in FIGURES_ARE else ""
        yield "1-48", _("No") if layout.slots.may_be_missing else _("Yes"), meaning + _figures(layout.slots)
    if layout.version:
        yield glossary.heading_in(language, layout.name, layout.version.name), _("No"), _(VERSION_HINT)
    yield ()
    keys = ", ".join(glossary.heading_in(language, layout.name, name) for name in layout.key_names)
    yield (_("An import replaces what is in force with the same: %(keys)s.") % {"keys": keys},)
    yield (_("Delete the rows that you do not need. This sheet is not imported."),)
