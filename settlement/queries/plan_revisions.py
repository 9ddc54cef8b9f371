"""What has happened to plans since they were exported."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from typing import NamedTuple

from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import Plan
from settlement.formats.export_versions import export_version
from settlement.models import Change
from settlement.queries.plan_history import Version, histories_of
from settlement.queries.plans import submissions


class Revision(NamedTuple):
    """What has become of an exported plan."""

    exported_as_of: int  # The last change that made it the plan in force.
    changes: list[Change]  # Those that have altered it since, oldest first. There may be none.

    @property
    def last(self) -> Change:
        return self.changes[-1]


def plans_at(contracts: Collection[str], day: date, as_of: int) -> dict[str, Plan]:
    """Returns each contract's plan in force as of a change. It has no lines if there was none."""
    stored = submissions(contracts, day, as_of)
    return {contract: as_one_plan(stored.get(contract, ())) for contract in contracts}


def _turning_points(history: list[Version], as_of: int) -> list[int]:
    """Returns the numbers of the changes that have altered a plan, in order."""
    numbers = {n for v in history for n in (max(v.number, v.since), v.withdrawn_in) if n and n <= as_of}
    return sorted(numbers)


def revisions(versions: Mapping[str, Collection[str]], day: date, as_of: int) -> dict[str, Revision]:
    """Takes the export versions that each contract's rows carry. One that a plan never had is passed over."""
    histories = histories_of([(contract, day) for contract in versions])
    points = {contract: _turning_points(history, as_of) for (contract, _), history in histories.items()}
    altered_by: dict[int, set[str]] = defaultdict(set)
    for contract, numbers in points.items():
        for number in numbers:
            altered_by[number].add(contract)
    exports: dict[str, int] = {}
    for number in sorted(altered_by, reverse=True):
        if sought := altered_by[number] - exports.keys():
            for contract, plan in plans_at(sought, day, number).items():
                if export_version(contract, day, plan) in versions[contract]:
                    exports[contract] = number
    later = {code: [n for n in points[code] if n > number] for code, number in exports.items()}
    changes = Change.objects.in_bulk({n for numbers in later.values() for n in numbers}, field_name="number")
    return {code: Revision(exports[code], [changes[n] for n in numbers]) for code, numbers in later.items()}
