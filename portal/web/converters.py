"""Parts of a URL: `day`, `month`, `area` and `code`. Importing this registers them."""

from datetime import date

from django.urls import register_converter
from django.urls.converters import StringConverter

from settlement.vocabulary import Area


class Day:
    regex = r"20[0-9]{2}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date | str) -> str:
        return str(value)


class Month:
    """Stands for the month's first day."""

    regex = r"20[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(f"{value}-01")

    def to_url(self, value: date | str) -> str:
        return str(value)[:7]


class AreaCode(StringConverter):
    regex = "|".join(Area.values)


class Code(StringConverter):
    regex = r"[^/\x00]{1,64}"


register_converter(Day, "day")
register_converter(Month, "month")
register_converter(AreaCode, "area")
register_converter(Code, "code")
