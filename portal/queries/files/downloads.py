"""Templates and exports as files, for the kinds of input that a user can send."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

from portal.access import viewer_of
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.queries.files.exports import EXPORTED, MODELS, rows_in_force
from portal.queries.files.templates import template_rows
from portal.queries.periods import days_of_period
from settlement.formats.layouts import PLANS
from settlement.formats.records import Layout
from settlement.formats.reports import exports

MAX_EXPORT_DAYS = 62


class NamedFile(NamedTuple):
    name: str
    content: bytes | Iterable[bytes]


class FileOptions(NamedTuple):
    as_csv: bool  # Otherwise an Excel workbook.
    language: str
    now: datetime


def layouts_for(user: User) -> dict[str, Layout]:
    """Returns the kinds of input that the user can send, by name. Staff send only plans."""
    return {layout.name: layout for layout in (CATALOGUE.layouts if viewer_of(user).areas else [PLANS])}


def input_file(stem: str, layout: Layout, rows: Iterable[exports.Values], options: FileOptions) -> NamedFile:
    if options.as_csv:
        return NamedFile(f"{stem}.csv", exports.as_csv(layout, rows, options.language))
    return NamedFile(f"{stem}.xlsx", exports.as_workbook(layout, rows, options.language, options.now))


def template_file(user: User, kind: str, day: date, options: FileOptions) -> NamedFile | None:
    """Returns a template with the user's own codes, or None if they cannot send this kind."""
    if (layout := layouts_for(user).get(kind)) is None:
        return None
    unversioned = replace(layout, version=None)  # A template has no figures, so none can be out of date.
    return input_file(f"{kind}-template", unversioned, template_rows(user, layout, day), options)


def export_file(user: User, kind: str, first: date, last: date, options: FileOptions) -> NamedFile | None:
    """Returns the rows in force that the user may see, or None if they cannot export this kind.

    Raises InvalidPeriod, or Refused if the rows do not fit in a workbook.
    """
    if kind not in EXPORTED or (layout := layouts_for(user).get(kind)) is None:
        return None
    days = days_of_period(first, last, max_days=MAX_EXPORT_DAYS)
    stem = kind if kind in MODELS else f"{kind}-{first:%Y%m%d}-{last:%Y%m%d}"
    return input_file(stem, layout, rows_in_force(user, layout, days), options)
