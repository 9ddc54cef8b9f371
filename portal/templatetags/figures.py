"""Numbers, dates and the market's words, written the same way on every page."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import template
from django.utils.translation import get_language, gettext

from settlement.calc.matching import INTRADAY, SPOT
from settlement.vocabulary import JAPAN, Area, ItemName, month_end

register = template.Library()
MINUS = "−"
WEEKDAYS = "月火水木金土日"


@register.filter
def number(value: Any) -> str:
    """Returns an integer grouped by thousands, or a dash (never 0) for a figure that does not exist."""
    return "–" if value is None or value == "" else f"{int(value):,}".replace("-", MINUS)


@register.filter
def signed(value: Any) -> str:
    return f"+{number(value)}" if value and value > 0 else number(value)


@register.filter
def scaled(value: Any, decimals: int) -> str:
    """Returns an integer with its last `decimals` digits after the point, such as Wh shown as kWh."""
    if value is None or value == "":
        return "–"
    return f"{Decimal(int(value)).scaleb(-decimals):,f}".replace("-", MINUS)


@register.filter
def sen(value: Any) -> str:
    return scaled(value, 2)


@register.filter
def percent(thousandths: int) -> str:
    return f"{Decimal(thousandths).scaleb(-3).normalize():f}%"


@register.filter
def slot_time(slot: int) -> str:
    """Returns the half hour of a slot counted from 1, such as 00:00–00:30."""
    return "–".join(f"{edge // 2:02}:{edge % 2 * 30:02}" for edge in (slot - 1, slot))


def _is_japanese() -> bool:
    return get_language() == "ja"


@register.filter
def day(value: date | None) -> str:
    if not value:
        return "–"
    return (
        f"{value:%Y/%m/%d}（{WEEKDAYS[value.weekday()]}）"
        if _is_japanese()
        else f"{value:%Y-%m-%d} ({value:%a})"
    )


@register.filter
def span(first: date, last: date) -> str:
    """Returns a range of dates, written as a month or a day where it is exactly that."""
    if (first.day, last) == (1, month_end(first)):
        return month(first)
    form = "%Y/%m/%d" if _is_japanese() else "%Y-%m-%d"
    return day(first) if first == last else f"{first:{form}} – {last:{form}}"


@register.filter
def month(value: date) -> str:
    return f"{value.year}年{value.month}月" if _is_japanese() else f"{value:%B %Y}"


@register.filter
def short_day(value: date | None) -> str:
    """Returns a date without its year, such as 7/1."""
    return f"{value.month}/{value.day}" if value else ""


@register.filter
def moment(value: datetime | None) -> str:
    """Returns the date and time in Japan, to the minute."""
    if not value:
        return "–"
    return value.astimezone(JAPAN).strftime("%Y/%m/%d %H:%M" if _is_japanese() else "%Y-%m-%d %H:%M")


@register.filter
def duration(seconds: int) -> str:
    """Returns a length of time in its two largest units, as portal.js writes a countdown."""
    left = max(int(seconds), 0)
    parts = (left // 86400, left // 3600 % 24, left // 60 % 60, left % 60)
    units = ("日", "時間", "分", "秒") if _is_japanese() else (" d", " h", " min", " s")
    first = next((at for at, part in enumerate(parts) if part), 3)
    words = [f"{part}{unit}" for part, unit in zip(parts, units, strict=True)]
    return ("" if _is_japanese() else " ").join(words[first : first + 2])


@register.filter
def area_names(codes: str) -> str:
    return ("・" if _is_japanese() else ", ").join(str(area.label) for area in Area if area in codes.split())


@register.filter
def item_name(item: str) -> str:
    return str(ItemName(item).label)


@register.filter
def partner_name(code: str) -> str:
    return {SPOT: gettext("JEPX spot"), INTRADAY: gettext("JEPX intraday")}.get(code, code)


@register.filter
def translated(message: str) -> str:
    """Returns a label that was stored in English in the reader's language."""
    return gettext(message) if message else ""


@register.filter
def get(mapping: Any, key: Any) -> Any:
    return mapping.get(key, "")
