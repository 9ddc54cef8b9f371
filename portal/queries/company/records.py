"""What an `EstimatedMonth` holds."""

from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple

from django.db.models import TextChoices

from billing.queries.finality import day_ranges
from settlement.calc.amounts import Amounts
from settlement.formats.reports.filled import FilledShare
from settlement.problems import Problem
from settlement.vocabulary import StageName


class Line(NamedTuple):
    """The totals of one statement."""

    stage: str
    contract: str
    holder: str
    member: str
    first_date: date
    last_date: date
    days: int  # Those that the area has at this stage.
    amounts: Amounts
    filled_readings: int
    readings: int  # 0 unless some are filled.
    unconfirmed_kwh: int

    @property
    def filled(self) -> FilledShare | None:
        return FilledShare(self.filled_readings, self.readings, ()) if self.filled_readings else None

    @property
    def stage_label(self) -> str:
        return str(StageName(self.stage).label)

    def as_json(self) -> dict[str, Any]:
        figures = [*self.amounts.shortage, *self.amounts.surplus]
        dates = {"first_date": str(self.first_date), "last_date": str(self.last_date)}
        return self._asdict() | dates | {"amounts": figures}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Line":
        dates = {name: date.fromisoformat(stored[name]) for name in ("first_date", "last_date")}
        values: dict[str, Any] = stored | dates | {"amounts": Amounts.of(stored["amounts"])}
        return cls(**values)


class Need(TextChoices):
    """What would mend a lack."""

    PLANS = "plans"
    RESULTS = "results"  # Of the exchange, or interconnection plans.
    POINTS = "points"
    READINGS = "readings"
    PRICES = "prices"
    LOSS_RATES = "loss_rates"
    OTHER = "other"


class Lack(NamedTuple):
    need: str
    problem: Problem
    stops: bool  # Whether days are left out for it, or only less certain.
    doubted: tuple[date, ...] = ()  # The days on which it may put a contract's amounts far off.

    @classmethod
    def doubt(cls, need: str, message: str, contract: str, days: Collection[date]) -> "Lack":
        problem = Problem.of(message, contract=contract, days=day_ranges(days))
        return cls(need, problem, stops=False, doubted=tuple(sorted(days)))

    @property
    def contract(self) -> str:
        return self.problem.params.get("contract", "")

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"problem": self.problem.as_json(), "doubted": list(map(str, self.doubted))}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Lack":
        doubted = tuple(map(date.fromisoformat, stored.get("doubted", ())))
        return cls(stored["need"], Problem(**stored["problem"]), stored["stops"], doubted)
