"""Working through the list of unknown points: adding them, or marking them as someone else's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.queries.dependants import Confirmation
from portal.queries.meters.work_list import Selection, shown_points
from portal.workflows.audit import trail as audit
from portal.workflows.files.rehearsals import resting_on
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.master.editing import commit_confirmed
from settlement.formats.layouts import PLANTS, SUPPLY_POINTS
from settlement.formats.reading.tables import read_cells
from settlement.formats.records import Records
from settlement.models import UnknownPoint
from settlement.models.changes import ChangeKind
from settlement.operations import unknown_points
from settlement.operations.changes import lock_numbering, locked_after
from settlement.operations.importing import Import
from settlement.operations.setting_aside import first_few
from settlement.outcomes import Outcome
from settlement.problems import Problem, Problems, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

NOT_LISTED = gettext_noop("These are not in the list of unknown points, or no longer: %(points)s.")
NONE_CHOSEN = gettext_noop("Choose at least one point.")
CONTRACT_OR_GROUP = gettext_noop(
    "Give a contract and a voltage for supply points, or else a group for plants."
)
DISMISSED = gettext_noop("Marked unknown points as not ours (%(count)s): %(points)s")
RESTORED = gettext_noop("Put unknown points back in the list (%(count)s): %(points)s")


class NewPoints(NamedTuple):
    """What the points of a selection are added as. With a group they are plants."""

    contract: str = ""
    voltage: str = ""
    retailer: str = ""  # By default, the contract's holder.
    group: str = ""
    name: str = ""  # By default, each one's code.
    valid_from: date | None = None  # By default, the day of each one's first reading.


def _as_seen(selection: Selection, version: str | None) -> Sequence[UnknownPoint]:
    now = selection.again()
    refuse_if_stale(now.shown, version)
    if now.missing:
        raise Refused.because(NOT_LISTED, points=first_few(now.missing))
    if not now.lines:
        raise Refused.because(NONE_CHOSEN)
    return now.lines


def _cells(lines: Sequence[UnknownPoint], new: NewPoints) -> Iterator[dict[str, str]]:
    master = Master(latest_number())
    for line in lines:
        first = new.valid_from or line.first_date
        held = master.contract_on(new.contract, first) or master.contract(new.contract)
        yield {
            **dict.fromkeys(("supply_point", "plant"), line.point),
            "name": new.name or line.point,
            "contract": new.contract,
            "voltage": new.voltage,
            # A contract that does not exist is the fault to report, and not its lack of a holder.
            "retailer": new.retailer or (held.party if held else new.contract),
            "group": new.group,
            "valid_from": first.isoformat(),
        }


def _records(lines: Sequence[UnknownPoint], new: NewPoints) -> Records:
    if any((new.contract, new.voltage, new.retailer)) if new.group else not (new.contract and new.voltage):
        raise Refused.because(CONTRACT_OR_GROUP)
    layout, problems = PLANTS if new.group else SUPPLY_POINTS, Problems()
    rows = ([cells.get(name, "") for name in layout.names] for cells in _cells(lines, new))
    records = read_cells(layout, enumerate(rows, 1), problems)
    problems.refuse_if_any()
    return records


def _said_once(refused: Refused) -> Refused:
    """The rows are made from one form, so what is wrong with one is wrong with each."""
    causes = {(p.message, p.column, p.value): p for p in refused.problems}
    return Refused(Problem(p.message, p.params, column=p.column, value=p.value) for p in causes.values())


def add_points(selection: Selection, new: NewPoints, *, now: datetime, version: str | None = None) -> Outcome:
    """Adds the points to the master data, as an import that can be withdrawn. Their readings then count."""

    def check() -> tuple[Import, Master, Confirmation]:
        lines = _as_seen(selection, version)
        edit = Import(actor=selection.viewer.as_clerk, now=now, catalogue=CATALOGUE)
        try:
            checked = edit.add_records([_records(lines, new)]).check()
        except Refused as refused:
            raise _said_once(refused) from refused
        return edit, checked, Confirmation(shown_points(lines), resting_on(edit, checked.as_of).listed())

    with locked_after(check) as (edit, checked, confirmation):
        _as_seen(selection, version)  # Marking a point is no numbered change.
        return commit_confirmed(edit, checked, confirmation, None, ChangeKind.IMPORT)


def _record(lines: Sequence[UnknownPoint], action: str, selection: Selection, now: datetime) -> int:
    by_area = defaultdict(list)
    for line in lines:
        by_area["" if " " in line.areas else line.areas].append(line.point)
    for area, points in by_area.items():
        about = {"count": len(points), "points": first_few(points)}
        audit.record(
            selection.viewer.as_clerk,
            action,
            now=now,
            area=area,
            party="",
            url=reverse("meters:unknown"),
            **about,
        )
    return len(lines)


@transaction.atomic
def dismiss_points(selection: Selection, *, reason: str, now: datetime, version: str | None = None) -> int:
    """Marks those that are waiting as not ours, and returns how many."""
    lock_numbering()
    lines = [line for line in _as_seen(selection, version) if not line.dismissed_at]
    unknown_points.dismiss(
        [line.point for line in lines], reason=reason, actor=selection.viewer.as_clerk, now=now
    )
    return _record(lines, DISMISSED, selection, now)


@transaction.atomic
def restore_points(selection: Selection, *, now: datetime, version: str | None = None) -> int:
    """Puts those that were marked as not ours back in the list, and returns how many."""
    lock_numbering()
    lines = [line for line in _as_seen(selection, version) if line.dismissed_at]
    unknown_points.restore([line.point for line in lines])
    return _record(lines, RESTORED, selection, now)
