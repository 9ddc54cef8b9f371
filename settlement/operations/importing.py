"""Importing files or records: all of one call, or none of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from datetime import datetime
from functools import partial
from secrets import randbelow

from django.db import transaction
from django.utils.translation import gettext_noop

from settlement.actors import Actor, Clock, Progress, no_progress
from settlement.file_store import StoredFile, by_name, path_of
from settlement.formats.answers import NO_ANSWERS, Answers
from settlement.formats.layouts import CORRECTED_PLANS, METERS, PLANS
from settlement.formats.questions import Reading
from settlement.formats.reading.allowances import Allowance, limits_for
from settlement.formats.records import Records
from settlement.models import Change, MasterRow, SetAsideChange, SourceFile
from settlement.models.changes import ChangeKind
from settlement.operations import changes, unknown_points, writing_ahead
from settlement.operations.catalogue import Catalogue, Drafts, EventKind
from settlement.operations.doubts import doubts_about
from settlement.operations.drafts import new_drafts
from settlement.operations.future_dates import note_future_dates
from settlement.operations.master import MasterEdits, check_edits, keep_own_repeats, name_sources, write_edits
from settlement.operations.master_repeats import write_repeats
from settlement.operations.memory import tuned_for_arrays
from settlement.operations.partial_supply import PartialSupply
from settlement.operations.plan_checks import PlanRow
from settlement.operations.plan_completion import completed, with_contract
from settlement.operations.plan_repeats import restate_plans
from settlement.operations.plan_revisions import hold_to_exports
from settlement.operations.plans import PlanDrafts
from settlement.operations.returned_xml import as_exported, with_party_codes
from settlement.operations.series import SeriesDrafts
from settlement.operations.setting_aside import UnknownRows
from settlement.operations.sources import Recognised, keep_readings, keep_sources
from settlement.outcomes import Outcome
from settlement.problems import LIMIT, NOWHERE, Place, Problems, Refused
from settlement.queries.changes import latest_number, made_by_request, master_changed_since
from settlement.queries.master import Edits, Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.set_aside import SET_ASIDE
from settlement.vocabulary import ContractKind, japan_date

READING, CHECKING, STORING = gettext_noop("Reading files"), gettext_noop("Checking"), gettext_noop("Storing")
COMPARING = gettext_noop("Comparing with the data in force")
NOT_MARKED = gettext_noop(
    "The plans were said to be corrected ones, but this file has no column corrected_by, and would replace "
    "the submitted plans. Add that column, or send the file on its own as submitted plans."
)
NONE_CORRECTED = gettext_noop("The plans were said to be corrected ones, but these files hold no plan.")
Guard = Callable[[Change, int], None]


def _rehearsal() -> Change:
    """Returns a change to write under and roll back, since each kind counts as it writes.

    Foreign keys are checked only on commit, which lets the rows name a change that does not exist.
    """
    return Change(pk=-1 - randbelow(2**31))


class Import:
    """Gather files or records, then `check()` or `preview()` them, or `commit()` them as one change."""

    def __init__(
        self,
        *,
        actor: Actor,
        now: datetime,
        catalogue: Catalogue,
        progress: Progress = no_progress,
        limit: int = LIMIT,
    ) -> None:
        self.actor, self.now, self.catalogue, self.progress = actor, now, catalogue, progress
        self.problems, self.outcome = Problems(limit), Outcome()
        self._records: list[Records] = []
        self._files: dict[str, StoredFile] = {}  # By the name that problems use.
        self._read: list[Records] = []  # Those that came from these files.
        self.readings: list[Reading] = []  # How each table of these files was read.
        self._allowance = Allowance(limits_for(actor))
        self._given, self._edits = MasterEdits(), MasterEdits()
        self.plans = PlanDrafts()
        self._clock: Clock | None = None
        self._replaces_revisions = self._sets_aside = False
        self._has_doubts = True

    @property
    def recognised(self) -> list[Recognised]:
        return [Recognised.of(records) for records in self._read]

    @property
    def newest_stamp(self) -> datetime | None:
        return max((records.stamp for records in self._read if records.stamp), default=None)

    @property
    def edits(self) -> Edits:
        """Returns the master data that differed from what was in force when it was last checked."""
        return self._edits.rows

    @tuned_for_arrays()
    def add_files(
        self, files: Sequence[StoredFile], *, corrected_plans: bool = False, answers: Answers = NO_ANSWERS
    ) -> "Import":
        """Reads files. With `corrected_plans`, the plans in XML are taken as OCCTO's corrected ones."""
        from settlement.formats.reading.files import read_file  # Slow to import, and a run reads no file.

        plans = CORRECTED_PLANS if corrected_plans else PLANS
        own = [kind.format_on(japan_date(self.now)) for kind in self.catalogue.event_kinds]
        read_as = partial(
            read_file, xml_plans_are=plans, answers=answers, readings=self.readings, own_formats=own
        )
        for done, (name, file) in enumerate(by_name(files, taken=self._files).items()):
            self.progress(READING, done, len(files))
            self._files[name] = file
            layouts, published = self.catalogue.layouts, self.catalogue.published_formats
            read = read_as(name, path_of(file.sha256), layouts, published, self.problems, self._allowance)
            self._read += read
            self.add_records(read)
        if corrected_plans:
            self._hold_to_corrected_plans()
        self._keep_notes()
        return self

    def hold_to_answers(self, answers: Answers) -> "Import":
        """Refuses an answer that no file asked for. Until the open ones are answered, more may be asked."""
        if not any(reading.open_questions for reading in self.readings):
            with self.problems.gathering():
                raise Refused(answers.unasked(self.readings))
        return self

    def _hold_to_corrected_plans(self) -> None:
        for records in self._read:
            if records.layout is PLANS:
                self.problems.add(NOT_MARKED, Place(records.file))
        if not (self.problems.found or any(records.layout is CORRECTED_PLANS for records in self._read)):
            self.outcome.note(NONE_CORRECTED, NOWHERE)

    def _keep_notes(self) -> None:
        self.outcome.notes += [note for note in self.problems.notes if note not in self.outcome.notes]
        self.problems.notes.clear()

    def add_records(self, given: Iterable[Records]) -> "Import":
        models = {model.layout.name: model for model in self.catalogue.master_models}
        for records in given:
            if self.actor.is_participant and records.layout is not PLANS:
                message = gettext_noop("This is a %(kind)s file. Only plans can be submitted here.")
                self.problems.add(message, Place(records.file), kind=records.layout.name)
                continue
            self._records.append(records)
            self.outcome.of(records.layout)
            if records.ignored_columns:
                message = gettext_noop(
                    "These columns are not part of the layout, and were ignored: %(columns)s."
                )
                self.outcome.note(
                    message, Place(records.file), columns=", ".join(records.ignored_columns)[:200]
                )
            if records.layout.name in models:
                self._given.add_records(models[records.layout.name], records, self.problems)
        return self

    def withdraw(self, rows: Iterable[MasterRow]) -> "Import":
        for row in rows:
            self._given.withdraw(row)
        return self

    def in_order_of_arrival(self, clock: Clock) -> "Import":
        """Says that the call has waited since `now`, so its plans go ahead of those that came meanwhile."""
        self._clock = clock
        return self

    def over_revisions(self, is_allowed: bool = True) -> "Import":
        """Lets an edited export replace a later plan. The caller makes sure that its sender has seen that."""
        self._replaces_revisions = is_allowed
        return self

    def setting_aside(self, is_wanted: bool = True) -> "Import":
        """Has the readings of unknown points set aside, where they would refuse the call."""
        self._sets_aside = is_wanted
        return self

    def without_doubts(self) -> "Import":
        """Spares the comparison with other figures, for a sender who has seen a preview's notes."""
        self._has_doubts = False
        return self

    def _check_master(self, as_of: int) -> Master:
        before = Master(as_of)
        self._edits = self._given.compared_with(before)
        if not self._edits:
            return before
        after = Master(as_of, self._edits.rows)
        self.outcome.touch(
            check_edits(
                self._edits,
                before=before,
                after=after,
                actor=self.actor,
                catalogue=self.catalogue,
                problems=self.problems,
            )
        )
        return after

    def _partial_master(self, master: Master) -> Master:
        """Returns only the master data that a participant's submission needs, which is quicker to read."""
        if not self.actor.is_participant or any(records.lacks_priorities for records in self._records):
            return master  # OCCTO's XML may name a party instead of the contract.
        rows = [PlanRow(*row) for records in self._records for row in records.rows]
        own = {row.contract for row in rows}
        partial = PartialMaster(master.as_of, own | {row.counterparty for row in rows})
        kinds = {contract.kind for contract in map(partial.contract, own) if contract}
        return master if ContractKind.SUPPRESSION in kinds else partial  # Aggregators can share a site.

    @tuned_for_arrays()
    def check(self) -> Master:
        """Checks everything, and returns the master data as it would be.

        Raises Refused with all that is wrong.
        """
        self.progress(CHECKING, 0, 1)
        master = self._partial_master(self._check_master(latest_number()))
        self.plans = PlanDrafts()
        self._series = new_drafts(self.catalogue)
        kinds = {kind.layout.name: kind for kind in self.catalogue.input_kinds}
        unknown = UnknownRows(master, self.actor, self.problems, self.outcome)
        if self._sets_aside and isinstance(readings := self._series.get(METERS.name), SeriesDrafts):
            readings.take_unknown = unknown.take
        for given in PartialSupply(self._records, master, self.actor, self.problems).resolved():
            records = with_contract(with_party_codes(given, master, self.problems), master)
            if records.layout is PLANS:
                records = as_exported(completed(records, master, self.outcome), master)
                self.plans.add(records, master, self.actor, self.problems)
            elif drafts := self._series.get(records.layout.name):
                drafts.add(records, master, self.actor, self.problems, self.outcome)
                for check_series in self.catalogue.series_checks:
                    check_series(master, records, self.problems)
                note_future_dates(kinds[records.layout.name], records, self.now, self.outcome)
        self._series[SET_ASIDE.name] = unknown.drafts()
        hold_to_exports(
            self.plans,
            actor=self.actor,
            as_of=master.as_of,
            may_replace=self._replaces_revisions,
            problems=self.problems,
            outcome=self.outcome,
        )
        if plans := self.plans.all():
            for check in self.catalogue.plan_checks:
                check(master, plans, self.problems)
            self.plans.find_places(self.now, self._clock, master.as_of)
            # With a row rejected, its closed slots would all seem to have been changed.
            if self.actor.is_participant and not (self.actor.keeps_own_books or self.problems.found):
                self.plans.hold_to_gate_closure(master, self.now, self.problems)
        self.problems.refuse_if_any()
        for remark in self.catalogue.master_remarks:
            remark(master, self._edits.replaced.values(), self.plans.days, self.problems)
        unknown_points.note_added_points(self._edits, master, self.actor, self.outcome)
        self._keep_notes()
        if self._files and self._has_doubts:
            self.outcome.doubt(doubts_about(self._series, self.plans, self._edits, master, self.actor))
        return master

    def preview(self, checked: Master | None = None) -> Outcome:
        """Returns what `commit` would add, replace and leave, storing nothing.

        Raises Refused like `check`, unless that has returned `checked` already.
        """
        as_of = (checked or self.check()).as_of
        outcome = deepcopy(self.outcome)
        steps = self._write(_rehearsal(), as_of, {}, outcome)
        for done in range(1, self._steps + 2):
            with transaction.atomic():
                next(steps, None)
                transaction.set_rollback(True)
            self.progress(COMPARING, min(done, self._steps), self._steps)
        self._count_master(outcome, self._edits)
        for kind, records in self._events:
            kind.count(records, outcome)
        return outcome

    @property
    def _events(self) -> list[tuple[EventKind, list[Records]]]:
        kinds = self.catalogue.event_kinds
        given = ((kind, [one for one in self._records if one.layout is kind.layout]) for kind in kinds)
        return [(kind, records) for kind, records in given if records]

    def is_crossed(self, change: Change, since: int, as_of: int) -> bool:
        """Returns whether what others stored between two numbers alters what a preview would show.

        It is for the `guard` of `commit`. A participant's plan that arrived after this call alters nothing.
        """
        crossed = changes.crossings(change, since, but_later_plans=True)
        with_master = bool(self._given) and master_changed_since(since)
        if not (crossed or with_master):
            return False
        then, now = Outcome(), Outcome()
        for outcome, number in ((then, since), (now, as_of)):
            with transaction.atomic():
                for kind, days in crossed.items():
                    list(self._drafts_of(kind).write(_rehearsal(), number, {}, outcome, days))
                transaction.set_rollback(True)
            if with_master:
                self._count_master(outcome, self._given.compared_with(Master(number)))
        return (then.counts, then.replacements) != (now.counts, now.replacements)

    def _drafts_of(self, kind: str) -> PlanDrafts | Drafts:
        return self.plans if kind == PLANS.name else self._series[kind]

    @property
    def _steps(self) -> int:
        return len(self.plans.days) + sum(len(drafts.partitions) for drafts in self._series.values())

    def _write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome
    ) -> Iterator[None]:
        yield from self.plans.write(change, as_of, files, outcome)
        for drafts in self._series.values():
            yield from drafts.write(change, as_of, files, outcome)

    @tuned_for_arrays()
    def commit(
        self,
        *,
        kind: str = "",
        reason: str = "",
        request_key: str | None = None,
        request_digest: str = "",
        checked: Master | None = None,
        guard: Guard | None = None,
        savepoint: bool = True,
    ) -> Outcome:
        """Stores everything as one change, or raises Refused. A `request_key` already used adds nothing.

        `checked` is what the last `check` returned, which spares another. `guard` may refuse at the last
        moment: it is called under the numbering lock, with the change and the number before its own.
        It must read master data as of that number, since the change's own rows may be written already.
        Without a `savepoint`, call it in a transaction that any exception ends. That spares statements
        under the lock.
        """
        if request_key and (earlier := made_by_request(request_key)):
            return Outcome.recalled(earlier)
        master = checked or self.check()
        kind = kind or (ChangeKind.SUBMISSION if self.actor.is_participant else ChangeKind.IMPORT)
        # Saving a form as it stood says nothing, and would keep its row past the withdrawal of its import.
        has_repeats = self._edits.repeated and kind == ChangeKind.IMPORT
        if not (self._edits or self._steps or self._events or has_repeats):
            self._count_master(self.outcome, self._edits)
            return self.outcome
        change = changes.begin_change(kind=kind, actor=self.actor, now=self.now, reason=reason)
        try:
            files = keep_sources(change, self._files, self._read)
            keep_readings(change, self.readings)
            for done, _ in enumerate(self._write(change, master.as_of, files, self.outcome), 1):
                self.progress(STORING, done, self._steps)
            self._prepare_master(change, master, files)
            goes_ahead = writing_ahead.is_worthwhile(len(self._edits))
            with transaction.atomic(savepoint=savepoint):
                taken = self._write_master_ahead(change, files, guard) if goes_ahead else None
                with changes.numbering(change, taken) as number:
                    if guard:
                        guard(change, number - 1)
                    if number - 1 > master.as_of:
                        self._catch_up(change, master.as_of, number - 1, files)
                    if not taken:
                        write_edits(self._edits, change, number)
                    self._finish(change, files)
                    change.request_key, change.request_digest = request_key, request_digest
                restate_plans(self.plans.overtaken, number)
                if self._edits or self.outcome.set_aside.points:
                    unknown_points.after_change(number, self._edits, sender=change)
        except BaseException:
            if savepoint:
                changes.discard(change)
            raise
        return self.outcome

    def _prepare_master(self, change: Change, master: Master, files: Mapping[str, SourceFile]) -> None:
        """Does all that the checked master rows need, except for writing them."""
        self._master_as_of = master.as_of
        name_sources(self._edits, change, files)
        self._count_master(self.outcome, self._edits)
        is_import = change.kind == ChangeKind.IMPORT
        self._repeats_areas = keep_own_repeats(self._edits, master, self.actor) if is_import else set()

    def _check_master_again(self, change: Change, as_of: int, files: Mapping[str, SourceFile]) -> None:
        master = self._check_master(as_of)
        self.problems.refuse_if_any()
        self._prepare_master(change, master, files)

    def _write_master_ahead(
        self, change: Change, files: Mapping[str, SourceFile], guard: Guard | None
    ) -> int | None:
        def catch_up() -> None:
            if master_changed_since(self._master_as_of):
                as_of = latest_number()
                if guard:
                    guard(change, as_of)  # As under the lock, its refusal comes before the checks'.
                self._check_master_again(change, as_of, files)

        return writing_ahead.write_ahead(catch_up, lambda number: write_edits(self._edits, change, number))

    def _catch_up(self, change: Change, since: int, as_of: int, files: Mapping[str, SourceFile]) -> None:
        """Compares again with what other changes have touched while this one was being written."""
        has_series = self._steps > len(self.plans.days)
        may_cross = has_series or changes.may_cross_plans(self.plans.days, since)
        for kind, days in changes.crossings(change, since).items() if may_cross else ():
            changes.remove_days(change, kind, days)
            for day in days:
                self.outcome.uncount(kind, day)
            if kind == PLANS.name:
                self.plans.find_places(self.now, self._clock, as_of)
            for _ in self._drafts_of(kind).write(change, as_of, files, self.outcome, days):
                pass
        if self._given and master_changed_since(self._master_as_of):
            self._check_master_again(change, as_of, files)

    def _finish(self, change: Change, files: Mapping[str, SourceFile]) -> None:
        outcome = self.outcome
        for kind, records in self._events:
            kind.store(change, records, files, self.actor, outcome)
        change.is_unchanged = not (self._edits or outcome.areas)
        if change.kind == ChangeKind.IMPORT:
            outcome.touch(self._repeats_areas)
            write_repeats(self._edits, change, files)
        for follow in self.catalogue.master_followers:
            follow(change, self._edits, outcome)
        outcome.touch(outcome.areas_sent | {draft.contract.area for draft in self.plans.all()})
        own = outcome.areas if self.actor.is_participant else outcome.areas & self.actor.areas
        change.sender_areas = " ".join(sorted(own))
        outcome.record_on(change)
        if outcome.set_aside.points:
            SetAsideChange.objects.create(change=change, sender_areas=" ".join(sorted(self.actor.areas)))

    def _count_master(self, outcome: Outcome, edits: MasterEdits) -> None:
        """Counts the given rows, in place of any earlier count."""
        for model in self._given.rows:
            outcome.forget(model.layout)
        for model, key, _ in self._given:
            count = outcome.of(model.layout)
            if key not in edits.rows.get(model, ()):
                count.unchanged += 1
            elif (row := edits.rows[model][key]) is None:
                count.withdrawn += 1
            elif old := edits.replaced.get((model, key)):
                count.replaced += 1
                outcome.replaces(model.layout, key, zip(model.layout.names, old.row, row.row, strict=True))
            else:
                count.added += 1
