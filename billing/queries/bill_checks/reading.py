"""Reading the slots of a bill, in any layout that the check of a statement takes."""

from collections.abc import Collection, Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing.formats.billed_slots import Slots
from settlement.formats.questions import Reading
from settlement.formats.reading.expected import OTHER_PDF, Expected, ExpectedFile
from settlement.problems import Place, Problem, Problems, Refused
from settlement.queries.changes import latest_number
from settlement.queries.checks import gather
from settlement.queries.master import Master

OTHER_CONTRACT = gettext_noop("This bill is for the contract %(contract)s.")
OTHER_DAY = gettext_noop("This bill is for %(first)s to %(last)s.")
NO_GROUP = gettext_noop("The contract has no such group on this day.")
BOTH_WAYS = gettext_noop("Give a day either for the whole contract or by group, and not both ways.")
NEGATIVE = gettext_noop("Write shortage and surplus without a minus sign. Only the imbalance has one.")
NO_SLOTS = gettext_noop(
    "The file has no figures by slot. It needs a date, a slot, and a figure such as shortage_kwh."
)
IS_PDF = gettext_noop("A PDF's figures cannot be read. Send the slots as a CSV or Excel file.")
NOT_READ = gettext_noop("These columns were not checked: %(columns)s")
TOTALS_LEFT_OUT = gettext_noop("The file's own totals were left out. Those that were entered count.")
UNSIGNED = ("shortage_kwh", "surplus_kwh", "shortage_yen", "surplus_yen")


def _of_the_bill(
    rows: Iterator[Expected], contract: str, days: Collection[date], problems: Problems
) -> Iterator[Expected]:
    master, is_by_group = Master(latest_number()), dict[date, bool]()
    for row in rows:
        group = "" if row.group == contract else row.group  # A demand contract is its own group.
        if row.contract not in ("", contract):
            problems.add(OTHER_CONTRACT, row.place, "contract", row.contract, contract=contract)
        elif row.date not in days:
            problems.add(OTHER_DAY, row.place, "date", row.date, first=min(days), last=max(days))
        elif group and getattr(master.group_contract_on(group, row.date), "contract", "") != contract:
            problems.add(NO_GROUP, row.place, "group", group)
        elif row.figures and is_by_group.setdefault(row.date, bool(group)) != bool(group):
            problems.add(BOTH_WAYS, row.place, "group", group)
        elif negative := [item for _, item, figure in row.figures if figure < 0 and item in UNSIGNED]:
            problems.add(NEGATIVE, row.place, negative[0])
        else:
            yield row._replace(group=group)


class SlotsFile(NamedTuple):
    slots: Slots
    left_out: list[Problem]
    readings: list[Reading]


def read_slots(name: str, path: Path, contract: str, days: Collection[date]) -> SlotsFile:
    """Raises Refused with all that is wrong with the file."""
    problems = Problems()
    file = ExpectedFile(problems, "statement_", lambda _content: False)
    file.read(name, path)
    slots = gather(_of_the_bill(file.rows(), contract, set(days), problems), problems)
    if not (slots or problems.found):
        problems.add(NO_SLOTS, Place(name))
    if problems.found:
        raise Refused(
            Problem.of(IS_PDF, Place(one.file)) if one.message == OTHER_PDF else one for one in problems.found
        )
    notes = [Problem.of(NOT_READ, columns=", ".join(file.ignored_columns))] * bool(file.ignored_columns)
    notes += [Problem.of(TOTALS_LEFT_OUT)] * bool(file.totals)
    return SlotsFile(slots, notes + problems.notes, file.readings)
