"""How much one file may hold. Each limit is listed in docs/files.md."""

from django.utils.translation import gettext_noop

from settlement.problems import Place, Refused

MEGABYTE = 1 << 20

FILE_BYTES = 2048 * MEGABYTE
UNZIPPED_BYTES = 2048 * MEGABYTE
INNER_ZIP_BYTES = 200 * MEGABYTE  # A ZIP inside a ZIP is held in memory.
WORKBOOK_BYTES = 512 * MEGABYTE  # Unzipped.
XLS_BYTES = 64 * MEGABYTE  # It is held in memory.
XLS_SHEETS = 10_000
ZIP_ENTRIES = 10_000
ZIP_DEPTH = 2
LINE_BYTES = MEGABYTE
ROWS = 3_000_000
TITLE_ROWS = 30
SHEET_CELLS = 10_000_000
SHEET_CHARACTERS = 200_000_000
MARGIN_CHARACTERS = 1_000_000  # In a sheet's comments, text boxes and number formats.
JSON_BYTES = 32 * MEGABYTE  # It is parsed whole.
XML_DEPTH = 32
XML_ELEMENTS = 2_000_000  # Held at one time. Meter files are read a repetition at a time.

TOO_LARGE = gettext_noop("The file is larger than %(limit)s MB. Split it into smaller files.")
TOO_MANY_ROWS = gettext_noop("The file has more than %(limit)s rows. Split it into smaller files.")


def enforce(count: int, limit: int, message: str, place: Place, *, unit: int = 1) -> None:
    if count > limit:
        raise Refused.at(place, message, limit=f"{limit // unit:,}")
