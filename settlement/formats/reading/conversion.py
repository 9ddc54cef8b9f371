"""Converting a file's figures to their layout's unit, once an answer has said what they are."""

from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from django.utils.translation import gettext_noop

from settlement.formats.cells import BadCell
from settlement.formats.spelling import narrow, number
from settlement.formats.units import KWH, PERCENT

NOT_EXACT = gettext_noop(
    "Converted, this is %(figure)s %(unit)s, which has too many decimals or is out of range. Nothing is "
    "rounded."
)
OTHER_UNIT = gettext_noop("The cell names another unit than the table's.")
SEN = Decimal("0.01")
_EXACT = Context(prec=200)
Reader = Callable[[str], Any]


class Conversion(NamedTuple):
    factor: Fraction = Fraction(1)
    tax_percent: int = 0  # Taking it off gives the nearest sen, as adding it did.

    def of(self, figure: Decimal) -> Decimal:
        figure = _EXACT.divide(_EXACT.multiply(figure, self.factor.numerator), self.factor.denominator)
        if self.tax_percent:
            return _EXACT.divide(figure, 1 + SEN * self.tax_percent).quantize(SEN, ROUND_HALF_UP, _EXACT)
        return figure


AS_WRITTEN = Conversion()


def in_unit(read: Reader, unit: str, conversion: Conversion) -> Reader:
    """Wraps a reader of figures in `unit`. A cell that names a unit, as 18円 does, must agree."""

    def read_converted(cell: str) -> Any:
        if conversion is AS_WRITTEN and cell[:1].isdigit() and cell[-1:].isdigit():
            return read(cell)
        text = narrow(cell).lower()
        if (figure := number(cell)) is None:
            return read(cell)
        is_yen, is_kwh = any(mark in text for mark in "円¥\\"), "kwh" in text
        is_own = unit.startswith("yen") if is_yen else unit == KWH
        if (is_yen or is_kwh) and (not is_own or conversion.factor != 1):
            raise BadCell(OTHER_UNIT)
        if conversion == AS_WRITTEN:
            return read(cell)
        converted = f"{conversion.of(figure).normalize(_EXACT):f}"
        try:
            if number(converted) != Decimal(converted):
                raise BadCell(NOT_EXACT)
            return read(converted)
        except BadCell as bad:
            raise BadCell(NOT_EXACT, figure=converted[:40], unit="%" if unit == PERCENT else unit) from bad

    return read_converted if unit else read
