"""Excel's own limits. XlsxWriter drops or cuts what passes them, and says so only in its return value."""

from django.utils.translation import gettext_noop

from settlement.problems import Refused

SHEET_ROWS = 1_048_576
DOES_NOT_FIT = gettext_noop("This has more rows, columns or text in a cell than Excel can hold. Choose CSV.")


def require_written(status: int) -> None:
    """Takes what one of a sheet's `write_` methods returned."""
    if status:
        raise Refused.because(DOES_NOT_FIT)
