"""The figures in an answer of the API, without its wording, which may change."""

import re

FIGURE = re.compile(r"-?\d+(\.\d+)?|\d{4}-\d\d(-\d\d)?")


def _is_figure(value):
    return isinstance(value, int | float) or (isinstance(value, str) and bool(FIGURE.fullmatch(value)))


def figures_in(value, place=""):
    """Returns each number, flag and date by its place. A row of them stays whole."""
    if _is_figure(value) or (isinstance(value, list) and value and all(map(_is_figure, value))):
        return {place: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return {at: figure for key, part in parts for at, figure in figures_in(part, f"{place}/{key}").items()}
