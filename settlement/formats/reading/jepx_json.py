"""JEPX's replies with a member's results: DAH1004 and DAH1030 (spot), and ITD1004 (intraday)."""

import json
import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from django.utils.translation import gettext_noop

from settlement.calc.arrays import MAX_KWH, SLOTS
from settlement.calc.lots import KWH_PER_MW
from settlement.formats import cells
from settlement.formats.layouts import EXCHANGE
from settlement.formats.reading import limits
from settlement.formats.reading.encodings import examine, marked_encoding
from settlement.formats.reading.sources import Source
from settlement.formats.records import Records, Trade
from settlement.problems import Place, Problems, Refused, printable
from settlement.vocabulary import AREA_DIGITS

LISTS = ("bidResults", "contractResults")
CONTRACT, DAY, AREA, VOLUME = "deliveryContractCd", "deliveryDate", "areaCd", "contractVolume"
SUCCESS = "200"
SIDES = {"BUY": "purchase", "SELL": "sale"}
AREAS = {int(digit): area for area, digit in AREA_DIGITS.items()}

NOT_JSON = gettext_noop("The JSON is not well formed, or is cut short (%(reason)s).")
NOT_RESULTS = gettext_noop(
    "This JSON is not a reply with JEPX's results: it has no list bidResults or contractResults. "
    "Send the replies to DAH1004, DAH1030 or ITD1004, one in each file."
)
FAILED = gettext_noop("JEPX answered with an error (%(reason)s), so this reply has no results. Ask it again.")
NO_RESULTS = gettext_noop("This reply lists no results, and changes nothing.")
NOT_AN_ITEM = gettext_noop("This item of the list is not a bid or a trade.")
NO_VALUE = gettext_noop("The item has no value for this field.")
NO_VOLUME = gettext_noop(
    "The item has no volume. JEPX gives 0 where nothing was traded, so this result may not be known yet."
)
NOT_A_SIDE = gettext_noop("The kind of bid must begin with BUY- or SELL-.")
NOT_WHOLE_KWH = gettext_noop("This many MW for half an hour is not a whole number of kWh.")

_STARTS_AS_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]')
Value = TypeVar("Value")


def is_json(source: Source) -> bool:
    head = source.head(4096)
    return bool(_STARTS_AS_JSON.match(head.decode(marked_encoding(head) or "latin-1", errors="ignore")))


def _parse(source: Source, encoding: str) -> object:
    """Returns the document with its numbers as they were written, so that none passes through a float."""
    try:
        text = source.head(source.size).decode(encoding)
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (json.JSONDecodeError, RecursionError) as error:
        raise Refused.at(Place(source.name), NOT_JSON, reason=error) from error


def _items(reply: object, place: Place) -> list[object]:
    if not isinstance(reply, dict):
        raise Refused.at(place, NOT_RESULTS)
    if (status := reply.get("status", SUCCESS)) != SUCCESS:
        reason = printable(str(reply.get("statusInfo") or status)[:100])
        raise Refused.at(place, FAILED, "status", status, reason=reason)
    lists = [reply[name] for name in LISTS if isinstance(reply.get(name), list)]
    if not lists:
        raise Refused.at(place, NOT_RESULTS)
    return [item for items in lists for item in items]


def _side(text: str) -> str:
    word, dash, _ = text.partition("-")
    if not (dash and word in SIDES):
        raise cells.BadCell(NOT_A_SIDE)
    return SIDES[word]


def _kwh(text: str) -> int:
    kw = cells.scaled(text, decimals=3, low=0, high=MAX_KWH // KWH_PER_MW * 1000)
    kwh = Decimal(kw) * KWH_PER_MW / 1000
    if kwh % 1:
        raise cells.BadCell(NOT_WHOLE_KWH)
    return int(kwh)


def _read_item(item: dict[str, Any], place: Place, records: Records, problems: Problems) -> None:
    def field(name: str, read: Callable[[str], Value]) -> Value | None:
        value = item.get(name)
        try:
            if not (isinstance(value, str) and value.strip()):
                raise cells.BadCell(NO_VOLUME if name == VOLUME else NO_VALUE)
            return read(value.strip())
        except cells.BadCell as bad:
            problems.add(bad.message, place, name, "" if value is None else value, **bad.params)
            return None

    found = len(problems.found)
    is_intraday = bool(item.get("contractNo") or item.get("timestamp"))
    number = ""
    if is_intraday or item.get("bidNo"):
        number = field("contractNo" if is_intraday else "bidNo", cells.code) or ""
    code, day, side = field(CONTRACT, cells.code), field(DAY, cells.day), field("bidTypeCd", _side)
    area = field(AREA, partial(cells.scaled, decimals=0, low=1, high=len(AREAS)))
    slot = field("timeCd", partial(cells.scaled, decimals=0, low=1, high=SLOTS))
    kwh = field(VOLUME, _kwh)
    if area and slot and kwh is not None and len(problems.found) == found:
        records.rows.append((code, day, "intraday" if is_intraday else "spot", side))
        records.row_numbers.append(place.row or 0)
        records.trades.append(Trade(number, AREAS[area], slot - 1, kwh))


def read_jepx_json(source: Source, problems: Problems) -> Records:
    """Returns a row for each item of the reply's list, under JEPX's code for the contract."""
    place = Place(source.name)
    limits.enforce(source.size, limits.JSON_BYTES, limits.TOO_LARGE, place, unit=limits.MEGABYTE)
    text = examine(source, has_lines=False)
    items = _items(_parse(source, text.encoding), place)
    if not items:
        problems.note(NO_RESULTS, place)
    records = Records(EXCHANGE, source.name, form=f"JEPX JSON, {text.label}")
    for row, item in enumerate(items, start=1):
        if isinstance(item, dict):
            _read_item(item, Place(source.name, row), records, problems)
        else:
            problems.add(NOT_AN_ITEM, Place(source.name, row))
    problems.headings |= {(source.name, "contract"): CONTRACT, (source.name, "date"): DAY}
    return records
