"""What rests on a record, and what a write will do to it. `portal.workflows.guards.dependants` uses this."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext, gettext_noop

from billing.models import BilledMonth
from portal.queries.shown import Fact, Shown
from settlement.models import Run
from settlement.problems import Problem
from settlement.queries.references import Span
from settlement.vocabulary import month_end

EXAMPLES = 8
SEPARATOR = "-"  # In a confirmation's version, between the record's and the list's.
NOTE = gettext_noop("%(label)s (%(details)s): %(effect)s")
STAY_PUBLISHED = gettext_noop("They stay as they were published. A new run of those days may differ.")
BILLED_AGAIN = gettext_noop("The bills stay as they are. If an amount changes, the month goes to re-billing.")


class Dependant(NamedTuple):
    """Records of one kind that a write does the same thing to. It can be stored as JSON."""

    kind: str  # A layout's name, or "trades", "users", "published_months" or "billed_months".
    label: str  # This and the next are English, marked with gettext_noop.
    effect: str
    number: int  # How many there are.
    examples: Sequence[str]
    first_date: str | None = None  # In ISO form. None is an open end.
    last_date: str | None = None
    kwh: int | None = None
    is_partial: bool = False  # There were too many days to count them all.

    @classmethod
    def of(
        cls, kind: str, label: str, effect: str, names: Collection[str], days: Collection[Span] = ()
    ) -> "Dependant":
        ends = min((s.first for s in days), default=date.min), max((s.last for s in days), default=date.max)
        first, last = (None if day in (date.min, date.max) else day.isoformat() for day in ends)
        return cls(kind, label, effect, len(names), sorted(set(names))[:EXAMPLES], first, last)

    @property
    def amount(self) -> str:
        figures = f"{self.number:,}" + ("" if self.kwh is None else f" / {self.kwh:,} kWh")
        return gettext("At least %(amount)s") % {"amount": figures} if self.is_partial else figures

    @property
    def names(self) -> str:
        return ", ".join(self.examples) + " …" * (EXAMPLES == len(self.examples) < self.number)

    @property
    def days(self) -> str:
        if self.first_date == self.last_date:
            return self.first_date or ""
        return f"{self.first_date or ''} – {self.last_date or ''}".strip()

    @property
    def note(self) -> Problem:
        """Returns all of it as one sentence, in the reader's language."""
        count = gettext("count: %(amount)s") % {"amount": self.amount}
        details = "; ".join(filter(None, (count, self.names, self.days)))
        return Problem.of(NOTE, label=gettext(self.label), details=details, effect=gettext(self.effect))


def notes_on(dependants: Iterable[Dependant]) -> list[Problem]:
    return [dependant.note for dependant in dependants]


@dataclass(frozen=True)
class Confirmation:
    """A record and its dependants, as they are put before the user. `{% version_field %}` takes one."""

    shown: Shown
    dependants: Sequence[Dependant] = ()

    @property
    def version(self) -> str:
        return f"{self.shown.version}{SEPARATOR}{Fact('', list(self.dependants)).digest}"


def _months(first: date, last: date) -> Iterator[Span]:
    """Yields a period's part of each month."""
    while first <= last:
        yield Span(first, min(last, month_end(first)))
        first = date.fromordinal(month_end(first).toordinal() + 1)


def settled_months(altered: Collection[tuple[str, Span]], areas: Collection[str]) -> Iterator[Dependant]:
    """Yields the published and the billed months, in `areas`, that have one of these days.

    Each of `altered` is an area, or "" for all, and a span of days.
    """
    if not altered:
        return

    def touched(periods: Iterable[tuple[str, date, date]]) -> set[str]:
        return {
            f"{part.first:%Y-%m}"
            for area, first, last in periods
            for part in _months(first, last)
            if any(a in ("", area) and s.first <= part.last and part.first <= s.last for a, s in altered)
        }

    runs = Run.objects.filter(area__in=areas, published_at__isnull=False)
    if months := touched(runs.values_list("area", "first_date", "last_date").distinct()):
        yield Dependant.of("published_months", gettext_noop("Published months"), STAY_PUBLISHED, months)
    billed = BilledMonth.objects.filter(area__in=areas).values_list("area", "month")
    if months := touched((area, month, month_end(month)) for area, month in billed):
        yield Dependant.of("billed_months", gettext_noop("Billed months"), BILLED_AGAIN, months)
