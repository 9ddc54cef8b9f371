"""The forecast and its record as CSV files. A figure that does not exist is a blank cell."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from portal.queries.forecasts.outlook import Outlook, SlotFigures
from portal.queries.forecasts.record import Record
from portal.queries.forecasts.scores import Source, Tally
from settlement.vocabulary import JAPAN, NO, YES, japan_date

Row = Sequence[object]
File = tuple[str, list[Row]]

WHOSE = ("contract", "member", "date")
COUNTS = ("slots", "omitted_slots", "priced_slots", "preliminary_slots", "spot_slots", "actual_kwh")
SCORES = (
    *("error_kwh", "bias_kwh", "shortage_kwh", "surplus_kwh"),
    *("shortage_yen", "surplus_yen", "net_yen", "error_yen", "against_spot_yen"),
)


def _moment(at: datetime | None) -> str | None:
    return f"{at.astimezone(JAPAN):%Y-%m-%d %H:%M}" if at else None


def _answer(flag: bool) -> str:
    return str(YES if flag else NO)


def outlook_file(outlook: Outlook) -> File:
    whose = outlook.subject.contract, outlook.subject.member
    rows: list[Row] = [(*WHOSE, *SlotFigures._fields, "state", "made_at", "read_until")]
    for day in outlook.days:
        about = day.footing.value, _moment(day.made.made_at if day.made else None), _moment(day.read_until)
        rows += (
            (*whose, day.date, slot, _answer(is_open), *kwh, *about) for slot, is_open, *kwh in day.slots
        )
    return f"forecast-{outlook.subject.file_stem}-{japan_date(outlook.now)}.csv", rows


def _tally_rows(tally: Tally) -> list[Row]:
    counts = [getattr(tally, name) for name in COUNTS]
    rows: list[Row] = [
        (score.source.value, *counts, *(getattr(score, name) for name in SCORES)) for score in tally.scores
    ]
    return rows or [(None, *counts, *[None] * len(SCORES))]


def _by_day(record: Record) -> list[Row]:
    whose = record.subject.contract, record.subject.member
    tallies = (*record.days, ("total", record.total))
    rows = ((*whose, day, *row) for day, tally in tallies for row in _tally_rows(tally))
    return [(*WHOSE, "source", *COUNTS, *SCORES), *rows]


def _by_slot(record: Record) -> list[Row]:
    whose = record.subject.contract, record.subject.member
    kwh = [f"{name}_kwh" for name in ("actual", *Source.values)]
    prices = ("shortage_price", "surplus_price", "spot_price")
    rows: list[Row] = [(*WHOSE, "slot", *kwh, *prices, "is_preliminary", "is_compared", "omission")]
    for one in record.slots:
        sen = (getattr(one, f"{name}_sen") for name in prices)
        yen = (None if price is None else Decimal(price).scaleb(-2) for price in sen)
        notes = _answer(one.is_preliminary), _answer(one.is_compared), one.omission and one.omission.value
        rows.append((*whose, one.date, one.slot, *(getattr(one, name) for name in kwh), *yen, *notes))
    return rows


def record_file(record: Record, *, by_slot: bool) -> File:
    stem = f"{record.subject.file_stem}-{record.first_date}-{record.last_date}"
    if by_slot:
        return f"forecast-record-slots-{stem}.csv", _by_slot(record)
    return f"forecast-record-{stem}.csv", _by_day(record)
