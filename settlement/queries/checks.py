"""Checking a statement against what its reader expected. Nothing is stored."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from django.utils.translation import gettext, gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats.questions import Reading
from settlement.formats.reading.expected import Expected, ExpectedFile
from settlement.formats.reading.expected_layouts import ITEMS, UNIT
from settlement.formats.reading.expected_words import PRICES
from settlement.formats.reports.statements import Statement, StatementDay
from settlement.formats.statement_headings import UNPRICED
from settlement.models import Run
from settlement.problems import Place, Problem, Problems
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.check_totals import TotalDifference, TotalsCheck, is_of_statement
from settlement.queries.diagnosis import Diagnosis, Reason, part_of, table_of
from settlement.queries.statements import statement as statement_on
from settlement.vocabulary import StageName

EARLIER_RUNS = 5
INPUTS = {
    "plan_kwh": Reason.PLAN,
    "actual_kwh": Reason.ACTUAL,
    "instruction_kwh": Reason.INSTRUCTION,
    "shortage_price": Reason.PRICE,
    "surplus_price": Reason.PRICE,
}
Sent = dict[int, dict[str, int]]  # By slot and item, in thousandths.


class Difference(NamedTuple):
    date: date
    slot: int
    group: str
    item: str
    expected: int  # In thousandths.
    settled: int
    reason: Reason
    stage: str  # Of the other report, if that is the reason.
    run_id: int

    @property
    def figures(self) -> list[Decimal]:
        """Returns expected, settled, and settled minus expected, with no more decimals than they need."""
        return [Decimal(f) / UNIT for f in (self.expected, self.settled, self.settled - self.expected)]


@dataclass(frozen=True)
class Check:
    figures: int  # Of slots.
    slots: int
    statement_slots: int
    slots_by_item: dict[str, int]  # In how many slots each item was compared.
    differences: list[Difference]
    totals: int
    total_differences: list[TotalDifference]
    ignored_columns: list[str]
    left_out: list[Problem]  # The rows, sheets and files that were not compared.
    has_own_pdf: bool
    readings: list[Reading]

    @property
    def is_all_read(self) -> bool:
        return not (self.ignored_columns or self.left_out)

    @property
    def agrees(self) -> bool:
        """Returns whether the whole file was compared, and nothing differs."""
        return self.is_all_read and not (self.differences or self.total_differences)

    @property
    def differing_slots(self) -> int:
        return len({(difference.date, difference.slot) for difference in self.differences})

    @property
    def reasons(self) -> list[tuple[Reason, int]]:
        """Returns the reasons with the number of slots that each explains, the commonest first."""
        slots = dict.fromkeys(
            (difference.reason, difference.date, difference.slot) for difference in self.differences
        )
        return Counter(reason for reason, _, _ in slots).most_common()

    def rows(self) -> Iterator[Sequence[object]]:
        yield ("date", "slot", "group", "item", "expected", "settled", "difference", "reason", "stage", "why")
        for difference in self.differences:
            yield (
                *difference[:4],
                *difference.figures,
                difference.reason.value,
                difference.stage,
                str(difference.reason.label),
            )
        for total in self.total_differences:
            day = total.first_date if total.first_date == total.last_date else ""
            about = f"{total.first_date} – {total.last_date} {total.party}{total.price_basis}".strip()
            yield (day, "", total.group, total.item, *total.figures, f"{total.scope}_total", "", about)
        unread = gettext("These columns were not checked: %(columns)s") % {
            "columns": ", ".join(self.ignored_columns)
        }
        for text in (*[unread] * bool(self.ignored_columns), *map(str, self.left_out)):
            yield (*[""] * 7, "not_compared", "", text)


def items_of(statement: Statement) -> list[str]:
    """Returns the ITEMS that a statement has."""
    return [item for item in ITEMS if statement.has_unpriced or item not in UNPRICED]


def check_file(
    basis: Basis, statement: Statement, name: str, path: Path, *, is_own_pdf: Callable[[bytes], bool]
) -> Check:
    """Compares a file of expected figures with a statement. Raises Refused with all that is wrong with it."""
    problems = Problems()
    file = ExpectedFile(problems, statement.file_stem, is_own_pdf)
    file.read(name, path)
    sent = gather(
        (
            row
            for row in file.rows()
            if is_of_statement(statement, row.place, row.contract, row.date, row.group, problems)
        ),
        problems,
    )
    totals = TotalsCheck(statement, file.totals, problems)
    figures = sum(len(items) for slots in sent.values() for items in slots.values())
    if not (figures or totals.count or file.has_own_pdf or problems.found):
        message = gettext_noop("The file has no figures to check. Give one or more of: %(columns)s.")
        problems.add(message, Place(name), columns=", ".join(items_of(statement)))
    problems.refuse_if_any()

    days, diagnosis = statement.days_by_date, diagnosis_of(basis, statement)
    differences = [
        difference
        for (day, group), slots in sent.items()
        for difference in _differences(days[day], group, slots, diagnosis)
    ]
    differences.sort(key=lambda difference: difference[:3])
    checked = {
        (day, slot, item) for (day, _), slots in sent.items() for slot in slots for item in slots[slot]
    }
    by_item = Counter(item for _, _, item in checked)
    return Check(
        figures=figures,
        slots=len({(day, slot) for day, slot, _ in checked}),
        statement_slots=len(days) * SLOTS,
        slots_by_item={item: by_item[item] for item in (*items_of(statement), *by_item)},
        differences=differences,
        totals=totals.count,
        total_differences=totals.differences,
        ignored_columns=file.ignored_columns,
        left_out=problems.notes,
        has_own_pdf=file.has_own_pdf,
        readings=file.readings,
    )


def gather(rows: Iterable[Expected], problems: Problems) -> dict[tuple[date, str], Sent]:
    """Returns the rows' figures by day and group."""
    sent: dict[tuple[date, str], Sent] = defaultdict(lambda: defaultdict(dict))
    for place, _contract, group, day, figures in rows:
        if any(sent[day, group][slot].setdefault(item, figure) != figure for slot, item, figure in figures):
            problems.add(gettext_noop("An earlier row gives a different figure for the same slot."), place)
    return sent


def diagnosis_of(basis: Basis, statement: Statement) -> Diagnosis:
    return Diagnosis(basis, statement, _other_reports(basis, statement))


def _other_reports(basis: Basis, statement: Statement) -> list[Statement]:
    """Returns the statements of this stage's replaced runs, and then those of the other stages."""
    area, first, last = basis.area, basis.first_date, basis.last_date
    runs = list(Run.objects.filter(area=area, first_date__lte=last, last_date__gte=first).order_by("-pk"))
    current = set(basis.runs.values())
    replaced = [run for run in runs if run.published_at and run.stage == basis.stage and run not in current]
    choices = [([run], basis.stage) for run in replaced[:EARLIER_RUNS]]
    choices += [(runs, stage) for stage in StageName.values[::-1] if stage != basis.stage]
    bases = (Basis.latest(some, area=area, stage=stage, first=first, last=last) for some, stage in choices)
    account = Account(statement.contract, statement.holder, statement.member)
    return [report for other in bases if other.runs and (report := statement_on(other, account))]


def tolerance_of(item: str) -> int:
    """The sender may have rounded: a price to the sen, anything else to a whole kWh or yen."""
    return int(UNIT // 100 if item in PRICES else UNIT)


def settled_beside(day: StatementDay, group: str, sent: Sent) -> Iterator[tuple[int, dict[str, int]]]:
    """Yields each slot that was sent, with all its settled figures."""
    settled = table_of(day, group)
    parts = part_of(day, group).parts
    priced = [table_of(part, "") for part in parts if not part.has_unpriced] if len(parts) > 1 else []
    for slot, figures in sent.items():
        at, own = slot - 1, {item: settled[item][slot - 1] for item in ITEMS}
        for item in figures.keys() & PRICES if priced else ():
            # A contract with several price bases has no one price, so the nearest stands for it.
            own[item] = min((abs(table[item][at] - figures[item]), table[item][at]) for table in priced)[1]
        yield slot, own


def _differences(day: StatementDay, group: str, sent: Sent, diagnosis: Diagnosis) -> Iterator[Difference]:
    hypotheses = list(diagnosis.hypotheses(day, group))
    for slot, own in settled_beside(day, group, sent):
        at, figures = slot - 1, sent[slot]
        differing = [item for item in ITEMS if item in figures and figures[item] != own[item]]
        for item in differing:
            expected, ours, close = figures[item], own[item], tolerance_of(item)
            matches = (one for one in hypotheses if one.gives(item, at, expected, within=close))
            stage = ""
            if abs(expected - ours) < close:
                reason = Reason.ROUNDING
            elif hypothesis := next(matches, None):
                reason, stage = hypothesis.reason, hypothesis.stage
            elif item not in INPUTS and any(_feeds(one, item) for one in differing[: differing.index(item)]):
                reason = Reason.FOLLOWS
            else:
                suspect = diagnosis.suspect(day, group, item, at, is_higher=expected > ours)
                reason = suspect or INPUTS.get(item, Reason.UNKNOWN)
            yield Difference(day.date, slot, group, item, expected, ours, reason, stage, day.run_id)


def _feeds(earlier: str, item: str) -> bool:
    """Returns whether one of ITEMS enters a later one. One side's figures never bear on the other's."""
    side = earlier.split("_")[0]
    return side not in ("shortage", "surplus") or item.startswith(side)
