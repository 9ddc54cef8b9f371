"""The headings and labels of a statement's own files, in every language, and what people write for them."""

import re
from functools import cache

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import override

from settlement.formats.glossary import STATEMENT_HEADINGS
from settlement.formats.spelling import fold, unquote
from settlement.formats.statement_headings import (
    AMOUNTS,
    UNPRICED,
    amount_headings,
    figure_headings,
    mark_headings,
    price_headings,
    summary_labels,
    unpriced_headings,
)
from settlement.vocabulary import BasisName

# The columns under `figure_headings` and `price_headings`.
FIGURES = (
    "plan_kwh",
    "actual_kwh",
    "instruction_kwh",
    "shortage_kwh",
    "shortage_yen",
    "surplus_kwh",
    "surplus_yen",
)
PRICES = ("shortage_price", "surplus_price")
UNITS = {"kwh": "kWh", "price": "円/kWh", "yen": "円"}
# Columns that say whose or which a row is, or what it rests on, and hold no figure to compare.
_RESTS_ON = (
    "plan_source",
    "balancing",
    "filled_percent",
    "filled_point",
    "filled_readings",
    "filled_from",
    "unconfirmed_kwh",
    "unanswered_kwh",
    "unknown_points_left_out",
)
DESCRIPTIVE = {fold(name) for name in ("party", "name", "stage", "time", "last_date", *_RESTS_ON)}
RATE = re.compile(r"([0-9]{1,3}(?:\.[0-9]{1,3})?) ?%")


def _key(cell: str) -> str:
    return re.sub(r"[()\[\]]", "", fold(unquote(cell[:200])))


@cache
def _columns() -> dict[str, str]:
    columns = {
        _key(word + unit): column
        for column, synonyms in STATEMENT_HEADINGS.items()
        for word in synonyms.split()
        for unit in ("", UNITS[column.rpartition("_")[2]])
    }
    for language, _name in settings.LANGUAGES:
        with override(language):
            headings = [*figure_headings(), *price_headings(), *amount_headings(), *unpriced_headings()]
            named = dict(zip(headings, (*FIGURES, *PRICES, *AMOUNTS, *UNPRICED), strict=True))
            named |= {_("Group"): "group", _("Date"): "date", _("Slot"): "slot", _("Time"): "time"}
            named |= {_("Party"): "party", _("Name"): "name", _("Contract"): "contract"}
            named |= {
                _("Shortage"): "shortage",
                _("Surplus"): "surplus",
                _("Tax rate (percent)"): "tax_percent",
            }
            named |= {heading: name for name, heading in mark_headings().items()}
        columns |= {_key(heading): column for heading, column in named.items()}
    return columns


def column_of(heading: str) -> str:
    """Returns the CSV's name for a heading, or the heading itself if it is no other word for one."""
    return _columns().get(_key(heading), heading)


def is_descriptive(heading: str) -> bool:
    return fold(column_of(heading)) in DESCRIPTIVE


@cache
def _bases() -> dict[str, str]:
    bases: dict[str, str] = {}
    for language, _name in settings.LANGUAGES:
        with override(language):
            bases |= {_key(str(label)): code for code, label in BasisName.choices}
    return bases


def basis_of(name: str) -> str:
    """Returns the code of a price basis, or the name itself if it is no label of one."""
    return _bases().get(_key(name), name)


@cache
def _summary_lines() -> dict[str, str]:
    lines: dict[str, str] = {}
    for language, _name in settings.LANGUAGES:
        with override(language):
            lines |= {_key(label): line for line, label in summary_labels("").items()}
    return lines


def summary_line_of(label: str) -> str | None:
    """Returns which of `summary_labels` a label is, whatever tax rate it names."""
    return _summary_lines().get(_key(RATE.sub("", label)))
