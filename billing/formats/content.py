"""Everything that a document prints, in the form in which it is frozen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from billing.calc.differences import Line, Part, owed, total
from settlement.calc.money import Charged

# Of this form and of the PDF's layout. A new layout takes a new number, and the old one stays.
# Version 2 is for the documents that have price bases or an outside bill.
# Version 3 is for those that name their charge as the tariff does, and for replacements.
VERSIONS = (1, 2, 3)
OUTSIDE = "outside_bill"  # Beside the price bases and the causes: what another system billed.
SERVICES = {"generation": "発電量調整受電", "demand": "接続対象", "suppression": "需要抑制量調整受電"}


def charge_name(kind: str, side: str) -> str:
    """Returns the name that the TSOs' tariffs (託送供給等約款) give the charge of a kind of contract."""
    return f"{SERVICES[kind]}計画差対応{'補給' if side == 'shortage' else '余剰'}電力料金"


class Company(NamedTuple):
    name: str = ""
    registration_number: str = ""
    address: str = ""
    bank_account: str = ""

    @classmethod
    def from_settings(cls, details: Mapping[str, str]) -> "Company":
        return cls(*(details.get(name, "").strip() for name in cls._fields))


class Reference(NamedTuple):
    number: str
    issue_date: date


class Outside(NamedTuple):
    """An outside bill, with what it billed on the document's side."""

    number: str
    issue_date: date | None
    amount: Charged

    def as_json(self) -> list[Any]:
        return [self.number, self.issue_date and self.issue_date.isoformat(), *self.amount]

    @classmethod
    def from_json(cls, data: list[Any] | None) -> "Outside | None":
        return cls(data[0], data[1] and date.fromisoformat(data[1]), Charged(*data[2:])) if data else None


class PartRow(NamedTuple):
    basis: str
    state: str  # "before", "after" or "difference".
    tax_rate: int
    amount: Charged
    is_billed: bool


def _line_json(line: Line) -> list[int]:
    return [line.tax_rate, *line.before, *line.after]


def _references_json(references: list[Reference]) -> list[list[str]]:
    return [[number, day.isoformat()] for number, day in references]


def _references(data: list[list[str]]) -> list[Reference]:
    return [Reference(number, date.fromisoformat(day)) for number, day in data]


def line_from_json(figures: list[int]) -> Line:
    return Line(figures[0], Charged(*figures[1:4]), Charged(*figures[4:]))


@dataclass(frozen=True)
class Content:
    number: str
    area: str
    contract: str
    side: str
    party_code: str
    party: Company
    operator: Company
    first_date: date
    last_date: date
    issue_date: date
    due_date: date
    lines: list[Line]
    earlier: list[Reference]  # The documents that this one corrects, oldest first.
    reason: str  # Why a month is billed again.
    parts: list[Part] = field(default_factory=list)  # The lines by price basis, if some are FIT.
    outside: Outside | None = None  # It is part of what was billed so far.
    former_outside: Outside | None = None  # What the last billing counted, if that is changed or withdrawn.
    charge_name: str = ""
    charge_date: date | None = None
    replaces: list[Reference] = field(default_factory=list)  # The original, then its earlier replacements.
    replacement_reason: str = ""

    @property
    def is_correction(self) -> bool:
        return bool(self.earlier or self.outside)

    @property
    def part_rows(self) -> list[PartRow]:
        """An outside bill is not known by price basis, so it is taken off in a row of its own."""
        if not self.is_correction:  # Earlier 特例③ kWh, or a withdrawn outside bill, were on no document.
            return [
                PartRow(part.basis, "after", part.line.tax_rate, part.line.after, part.is_billed)
                for part in self.parts
                if any(part.line.after)
            ]
        is_compared = any(any(part.line.before) for part in self.parts if part.basis != OUTSIDE)
        states = ("before", "after", "difference") if is_compared else ("after",)
        return [
            PartRow(part.basis, state, part.line.tax_rate, getattr(part.line, state), part.is_billed)
            for part in self.parts
            for state in (("difference",) if part.basis == OUTSIDE else states)
        ]

    @property
    def before(self) -> Charged:
        return total(line.before for line in self.lines)

    @property
    def after(self) -> Charged:
        return total(line.after for line in self.lines)

    @property
    def difference(self) -> Charged:
        return total(line.difference for line in self.lines)

    @property
    def owed_yen(self) -> int:
        """With tax. Positive if the party pays."""
        difference = self.difference
        return owed(self.side, difference.yen + difference.tax)

    @property
    def has_operator(self) -> bool:
        return bool(self.operator.name and self.operator.registration_number)

    @property
    def is_qualified(self) -> bool:
        """A qualified invoice names the seller's registration number, and the party sells its surplus."""
        return self.has_operator and (self.side == "shortage" or bool(self.party.registration_number))

    def as_json(self) -> dict[str, Any]:
        data = {
            "version": 1,
            **{name: getattr(self, name) for name in _TEXTS},
            **{name: getattr(self, name).isoformat() for name in _DATES},
            "party": list(self.party),
            "operator": list(self.operator),
            "lines": list(map(_line_json, self.lines)),
            "earlier": _references_json(self.earlier),
        }
        later = {
            "parts": [[basis, *_line_json(line)] for basis, line in self.parts],
            "outside": self.outside and self.outside.as_json(),
            "former_outside": self.former_outside and self.former_outside.as_json(),
        }
        latest = {
            "charge_name": self.charge_name,
            "charge_date": self.charge_date and self.charge_date.isoformat(),
            "replaces": _references_json(self.replaces),
            "replacement_reason": self.replacement_reason,
        }
        if any(latest.values()):
            return data | later | latest | {"version": 3}
        return data | later | {"version": 2} if any(later.values()) else data

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Content":
        if data["version"] not in VERSIONS:
            raise ValueError(
                f"Document format {data['version']} was written by a later version of the portal."
            )
        plain: dict[str, Any] = {name: data[name] for name in _TEXTS}
        plain |= {name: date.fromisoformat(data[name]) for name in _DATES}
        return cls(
            **plain,
            party=Company(*data["party"]),
            operator=Company(*data["operator"]),
            lines=list(map(line_from_json, data["lines"])),
            earlier=_references(data["earlier"]),
            parts=[Part(basis, line_from_json(figures)) for basis, *figures in data.get("parts", ())],
            outside=Outside.from_json(data.get("outside")),
            former_outside=Outside.from_json(data.get("former_outside")),
            charge_name=data.get("charge_name", ""),
            charge_date=date.fromisoformat(data["charge_date"]) if data.get("charge_date") else None,
            replaces=_references(data.get("replaces", [])),
            replacement_reason=data.get("replacement_reason", ""),
        )


_TEXTS = ("number", "area", "contract", "side", "party_code", "reason")
_DATES = ("first_date", "last_date", "issue_date", "due_date")
