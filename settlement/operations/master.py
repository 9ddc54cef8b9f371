"""Checking and writing new versions of master data."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import chain

from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.formats.records import Column, Records
from settlement.models import Change, Contract, MasterRow, Parameter, Party, SourceFile
from settlement.models.master import Dated, Period
from settlement.operations.bulk import insert_instances, larger_cache
from settlement.operations.catalogue import Catalogue
from settlement.operations.changes import lock_master_rows
from settlement.operations.master_checks import Fault, check_parameters
from settlement.problems import NOWHERE, Place, Problems
from settlement.queries.master import FEW, Key, Master, in_effect
from settlement.queries.series_kinds import LOST_ZEROS
from settlement.vocabulary import Area

GIVEN_TWICE = gettext_noop("The same key is also at %(other)s, with different data.")
OUTSIDE_AREAS = gettext_noop("This belongs to %(area)s, which is not one of your areas.")
LEFT_OUT = gettext_noop(
    "%(column)s is left out, which would change it from %(old)s to %(new)s. Add that column, with the value "
    "that should apply."
)


def _filled(row: MasterRow, columns: Collection[str], other: MasterRow) -> MasterRow:
    """Returns a row with another's values in some columns."""
    if not columns:
        return row
    return row.from_row(tuple(getattr(other if name in columns else row, name) for name in row.layout.names))


@dataclass
class MasterEdits:
    """Rows to add, replace or withdraw (None), and where each was given."""

    rows: dict[type[MasterRow], dict[Key, MasterRow | None]] = field(default_factory=dict)
    places: dict[tuple[type[MasterRow], Key], Place] = field(default_factory=dict)
    replaced: dict[tuple[type[MasterRow], Key], MasterRow] = field(default_factory=dict)
    repeated: dict[tuple[type[MasterRow], Key], MasterRow] = field(default_factory=dict)  # Given again.
    left_out: dict[tuple[type[MasterRow], Key], list[Column]] = field(default_factory=dict)  # Guarded ones.
    kept: dict[tuple[type[MasterRow], Key], set[str]] = field(default_factory=dict)  # Left out, so unchanged.

    def __len__(self) -> int:
        return sum(map(len, self.rows.values()))

    def __iter__(self) -> Iterator[tuple[type[MasterRow], Key, MasterRow | None]]:
        return ((model, key, row) for model, rows in self.rows.items() for key, row in rows.items())

    def withdraw(self, row: MasterRow) -> None:
        self.rows.setdefault(type(row), {}).setdefault(row.key, None)

    def add_records(self, model: type[MasterRow], records: Records, problems: Problems) -> None:
        rows = self.rows.setdefault(model, {})
        left_out = [c for c in model.layout.columns if c.guarded and c.name in records.absent_columns]
        kept = {c.name for c in model.layout.columns if c.kept and c.name in records.absent_columns}
        for place, values in records.placed_rows():
            row = model.from_row(values)
            earlier = rows.get(row.key)
            if isinstance(row, Period) and row.last_date < row.valid_from:
                problems.add(
                    gettext_noop("The period ends before it begins."), place, "valid_to", row.valid_to
                )
                problems.already_explained.add(row.key[0])
            elif earlier is None:
                rows[row.key], self.places[model, row.key] = row, place
                if left_out:
                    self.left_out[model, row.key] = left_out
                if kept:
                    self.kept[model, row.key] = kept
            else:
                lacking = self.kept.pop((model, row.key), set())
                rows[row.key] = earlier = _filled(earlier, lacking, row)
                if lacking & kept:
                    self.kept[model, row.key] = lacking & kept
                if earlier.row == _filled(row, kept, earlier).row:
                    continue
                column = model.layout.key_names[0]
                problems.add(GIVEN_TWICE, place, column, row.key[0], other=self.places[model, row.key])

    def compared_with(self, master: Master) -> "MasterEdits":
        """Returns only what differs from the data in force, with the rows that it replaces or repeats."""
        edits = MasterEdits(places=self.places, left_out=self.left_out, kept=self.kept)
        for model, rows in self.rows.items():
            by_code = master.by(model, model.layout.key_names[0], {key[0] for key in rows})
            in_force = {row.key: row for row in chain.from_iterable(by_code.values())}
            for key, given in rows.items():
                old = in_force.get(key)
                row = _filled(given, self.kept.get((model, key), ()), old) if given and old else given
                if (old and old.row) != (row and row.row):
                    edits.rows.setdefault(model, {})[key] = row
                    if old:
                        edits.replaced[model, key] = old
                elif old:
                    edits.repeated[model, key] = old
        return edits


def areas_of(row: MasterRow, master: Master) -> set[str]:
    if isinstance(row, Party):
        held = master.by(Contract, "party").get(row.party, ())
        return {contract.area for contract in held if not contract.is_external}
    if isinstance(row, Parameter) and not row.area:
        return set(Area.values)
    values = dict(zip(row.layout.names, row.row, strict=True))
    if "area" in values:
        return {values["area"]}
    area = (
        master.contract_area(values["contract"])
        if "contract" in values
        else master.group_area(values["group"])
    )
    return {area} - {""}


def _outside(model: type[MasterRow], areas: set[str], actor: Actor) -> set[str]:
    """Returns those of a row's areas that keep the actor from editing it."""
    # A party is shared by all the areas it trades in, so any of their clerks may keep it up to date.
    return set() if model is Party and areas & actor.areas else areas - actor.areas


def _is_own_counterparty(rows: Iterable[MasterRow | None], before: Master, actor: Actor) -> bool:
    """Returns whether an edit concerns only an external contract that a clerk of any area may keep.

    It may be new, or registered from the clerk's areas, or in an area that is not settled here.
    """
    given = [row for row in rows if row]
    if not all(isinstance(row, Contract) and row.is_external for row in given):
        return False
    for old in before.by(Contract, "contract").get(given[0].key[0], ()):
        senders = set(old.change.sender_areas.split())
        is_settled_here = any(not other.is_external for other in before.by(Contract, "area")[old.area])
        if not old.is_external or (is_settled_here and (old.area in senders or not senders & actor.areas)):
            return False
    return True


def keep_own_repeats(edits: MasterEdits, master: Master, actor: Actor) -> set[str]:
    """Drops the repeats of rows that the actor could not have edited. Returns the repeats' areas.

    The dropped ones count as of the actor's own areas, so that their file is not open to every clerk.
    """
    touched: set[str] = set()
    for (model, key), row in list(edits.repeated.items()):
        if _outside(model, areas := areas_of(row, master), actor):
            del edits.repeated[model, key]
            areas = set(actor.areas)
        touched |= areas
    return touched


def check_edits(
    edits: MasterEdits,
    *,
    before: Master,
    after: Master,
    actor: Actor,
    catalogue: Catalogue,
    problems: Problems,
) -> set[str]:
    """Report what the edits would break, and what the actor may not touch. Returns the areas touched."""
    touched: set[str] = set()
    for model, key, row in edits:
        old = edits.replaced.get((model, key))
        areas = (areas_of(row, after) if row else set()) | (areas_of(old, before) if old else set())
        outside = _outside(model, areas, actor)
        if outside and model is Contract and _is_own_counterparty((row, old), before, actor):
            areas, outside = areas | actor.areas, set()
        if outside:
            place, column = edits.places.get((model, key), NOWHERE), model.layout.key_names[0]
            problems.add(OUTSIDE_AREAS, place, column, key[0], area=", ".join(sorted(outside)))
        touched |= areas - outside
    checks = (check(after) for check in catalogue.master_checks)
    faults = chain(
        _lost_zeros(edits, before),
        _blanked(edits, before),
        *checks,
        check_parameters(after, catalogue.parameters),
    )
    _report(faults, edits, problems)
    return touched


def _lost_zeros(edits: MasterEdits, before: Master) -> Iterator[Fault]:
    """Yields a fault for a new code such as 7 that has the name of a known 007."""
    for model, rows in edits.rows.items():
        column, names = model.layout.key_names[0], model.layout.names
        given = [row for row in rows.values() if row and "name" in names and str(row.key[0]).isdigit()]
        given = [row for row in given if not row.key[0].startswith("0")]
        if not given:
            continue
        known = before.values(model, column, "name")
        codes = {code for code, _ in known}
        stripped = {(code.lstrip("0"), name) for code, name in known if code.startswith("0")}
        for row in given:
            if row.key[0] not in codes and (row.key[0], row.row[names.index("name")]) in stripped:
                yield Fault([row], column, LOST_ZEROS)


def _blanked(edits: MasterEdits, before: Master) -> Iterator[Fault]:
    """Yields a fault for a row that leaves out a guarded column, in which its code has a value by then."""
    for model, key, row in edits:
        if row and (columns := edits.left_out.get((model, key))):
            old: object = edits.replaced.get((model, key))
            if isinstance(row, Dated):
                family = before.by(model, model.layout.key_names[0]).get(key[0], ())
                old = in_effect((other for other in family if isinstance(other, Dated)), row.first_date)
            for column in columns:
                if (value := getattr(old, column.name, column.blank)) != column.blank:
                    about = {"column": column.name, "old": value, "new": column.blank}
                    yield Fault([row], model.layout.key_names[0], LEFT_OUT, about)


def _report(faults: Iterable[Fault], edits: MasterEdits, problems: Problems) -> None:
    for fault in faults:
        brought_in = [row for row in fault.rows if edits.rows.get(type(row), {}).get(row.key) is row]
        row = (brought_in or fault.rows)[0]
        place = (
            edits.places.get((type(row), row.key), NOWHERE)
            if brought_in
            else Place(f"{row.layout.name} {row}")
        )
        column = fault.column if fault.column in row.layout.names else row.layout.key_names[0]
        value = getattr(row, column)
        problems.add_about_code(
            fault.message, place, column, "" if value is None else str(value), **fault.params
        )


def name_sources(edits: MasterEdits, change: Change, files: Mapping[str, SourceFile]) -> None:
    """Gives each new row its change, its file and the version that it replaces."""
    for model, key, row in edits:
        if row:
            old, file = edits.replaced.get((model, key)), edits.places.get((model, key), NOWHERE).file
            row.change_id, row.replaces = change.pk, old
            row.file_id = files[file].pk if file in files else None


def write_edits(edits: MasterEdits, change: Change, number: int) -> None:
    """Writes rows that name their sources, in the transaction that publishes their change."""
    if not edits:
        return
    lock_master_rows()
    with larger_cache() if len(edits) > FEW else nullcontext():
        _write_rows(edits, number)
    change.touches_master = True


def _write_rows(edits: MasterEdits, number: int) -> None:
    for model, rows in edits.rows.items():
        retired = [edits.replaced[model, key].pk for key in rows if (model, key) in edits.replaced]
        for start in range(0, len(retired), FEW):
            model.in_force().filter(pk__in=retired[start : start + FEW]).update(until=number)
        new = [row for row in rows.values() if row]
        for row in new:
            row.since = number
        if len(new) > FEW:
            insert_instances(model, new)
        else:
            model._default_manager.bulk_create(new)
