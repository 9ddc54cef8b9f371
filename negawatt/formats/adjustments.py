"""What a document of adjustment money says. It is stored as JSON, and never changes."""

import json
from datetime import date
from typing import Any, NamedTuple

FORMAT = 1


class Line(NamedTuple):
    """A group's day."""

    date: date
    group: str
    basis: str
    intermediary: str  # Blank if the aggregator pays the retailer itself.
    kwh: int
    flat_price: int | None  # In sen. None if it differs by slot.
    sen: int
    is_confirmed: bool  # The retailer had confirmed the price when the document was issued.


class Amount(NamedTuple):
    """What an aggregator owes a retailer for a month, without tax."""

    kwh: int  # Those that are paid for.
    routes: dict[str, int]  # Yen by intermediary, or under "" if direct. A route of 0 yen is left out.

    @property
    def yen(self) -> int:
        return sum(self.routes.values())

    def less(self, earlier: "Amount") -> "Amount":
        names = sorted({*self.routes, *earlier.routes})
        routes = {name: self.routes.get(name, 0) - earlier.routes.get(name, 0) for name in names}
        return Amount(self.kwh - earlier.kwh, {name: yen for name, yen in routes.items() if yen})


NOTHING = Amount(0, {})


class Earlier(NamedTuple):
    number: str
    issue_date: date


class Content(NamedTuple):
    number: str
    area: str
    month: date
    contract: str
    party: str
    party_name: str
    retailer: str
    retailer_name: str
    issue_date: date
    lines: list[Line]  # Of the whole month.
    amount: Amount
    before: Amount  # What the earlier documents come to.
    earlier: list[Earlier]
    causes: list[str]  # Of a correction: values of `AdjustmentCause`.
    undocumented_yen: int | None  # What the statement showed, if the month was billed without documents.

    @property
    def difference(self) -> Amount:
        return self.amount.less(self.before)

    def as_json(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(json.dumps(self._asdict() | {"format": FORMAT}, default=str))
        return data

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Content":
        day = date.fromisoformat
        parsed: dict[str, Any] = {
            "month": day(data["month"]),
            "issue_date": day(data["issue_date"]),
            "lines": [Line(day(first), *rest) for first, *rest in data["lines"]],
            "amount": Amount(*data["amount"]),
            "before": Amount(*data["before"]),
            "earlier": [Earlier(number, day(issued)) for number, issued in data["earlier"]],
        }
        return cls(**{name: data[name] for name in cls._fields} | parsed)
