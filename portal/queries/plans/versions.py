"""A plan's versions: which deadline each one met, what it held, and its files."""

from collections.abc import Sequence
from typing import NamedTuple

from portal.queries.files.downloads import NamedFile
from portal.queries.files.exports import plan_lines
from portal.queries.names import holder_names, party_names
from portal.queries.plans.days import PlanDay
from settlement.calc.arrays import SLOTS
from settlement.calc.plan_edits import with_lines
from settlement.formats.export_versions import export_version
from settlement.formats.layouts import PLANS
from settlement.formats.reading.occto import tags
from settlement.formats.reports.exports import headings
from settlement.formats.reports.occto_plan import PlanMessage
from settlement.formats.writing import csv_chunks
from settlement.queries.deadlines import LATE, Window, first_open_slot, window_of
from settlement.queries.dropped_lines import dropped_lines
from settlement.queries.master import Master
from settlement.queries.outside_codes import occto_codes
from settlement.queries.plan_history import Version, plan_of
from settlement.vocabulary import ContractKind

OCCTO_MESSAGE_CODES: dict[str, str] = {
    ContractKind.DEMAND: tags.DEMAND_PLAN,
    ContractKind.GENERATION: tags.GENERATION_PLAN,
}


class ReceivedVersion(NamedTuple):
    version: Version
    window: Window | None  # None for the operator's own entries, to which no deadline applies.
    is_late: bool  # The day's first plan, and after the next-day deadline.


def with_windows(master: Master, versions: Sequence[Version]) -> list[ReceivedVersion]:
    """Returns each version with the submission window in which it arrived."""
    received = []
    for version in versions:
        area, window = master.contract_area(version.contract), None
        if version.is_submission:
            window = window_of(master, area, version.date, version.received_at)
        received.append(ReceivedVersion(version, window, version.ordinal == 1 and window in LATE))
    return received


def version_list(plan_day: PlanDay) -> list[ReceivedVersion]:
    """Returns the day's versions, newest first."""
    return with_windows(plan_day.master, plan_day.history[::-1])


def find_version(plan_day: PlanDay, number: int | str | None) -> Version | None:
    """Returns the day's version that came in the change with this number, if there is one."""
    return next((version for version in plan_day.history if str(version.number) == str(number)), None)


def _export_version(plan_day: PlanDay) -> str:
    return export_version(plan_day.code, plan_day.date, plan_day.in_force)


def csv_file(plan_day: PlanDay, number: int) -> NamedFile | None:
    """Returns a version in the layout of the plans file, or None if the day has no such version.

    Even an old one carries the export version of the plan in force, so that sending it restores it.
    """
    if (version := find_version(plan_day, number)) is None:
        return None
    lines, carried = plan_lines(version.contract, version.date, plan_of(version)), _export_version(plan_day)
    rows = [headings(PLANS, "en"), *((*line, carried) for line in lines)]
    name = f"plan-{version.contract}-{version.date}-v{version.ordinal}.csv"
    return NamedFile(name, csv_chunks(rows, for_excel=True))


def _is_same_day(plan_day: PlanDay) -> bool:
    """Returns whether the plan in force came in the same-day window. One loaded after its day did not."""
    if not (version := plan_day.version):
        return False
    when = plan_day.master, plan_day.contract.area, plan_day.date, version.received_at
    return window_of(*when) == Window.SAME_DAY and first_open_slot(*when) < SLOTS


def occto_file(plan_day: PlanDay, *, zipped: bool) -> NamedFile | None:
    """Returns the plan in force in OCCTO's XML, with lines of zeros for those that it has dropped.

    Returns None if there is no plan, and for a suppression plan, whose message is not known.
    """
    master, contract, day, plan = plan_day.master, plan_day.contract, plan_day.date, plan_day.in_force
    if not plan.labels or (code := OCCTO_MESSAGE_CODES.get(contract.kind)) is None:
        return None
    lines = with_lines(plan, dropped_lines(contract, day, plan, master.as_of)).lines()
    names = party_names({contract.party, *(line.group for line in lines)})
    names |= holder_names({plan_day.code, *(line.counterparty for line in lines)}, day, to=contract.party)
    message = PlanMessage(
        code,
        contract.party,
        plan_day.code,
        contract.area,
        day,
        lines,
        names,
        _export_version(plan_day),
        occto_codes(master, contract.area),
        _is_same_day(plan_day),
    )
    if zipped:
        return NamedFile(message.file_name.removesuffix("xml") + "zip", message.zipped(plan_day.now))
    return NamedFile(message.file_name, message.xml(plan_day.now))
