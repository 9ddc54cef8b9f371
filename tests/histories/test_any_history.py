"""After any mix of imports, repeats, withdrawals and late handling, the data equals a plain replay."""

from collections import Counter
from contextlib import ExitStack
from datetime import timedelta
from itertools import count

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.operations.issuing import bill_run
from billing.queries.revisions import Revisions
from portal.jobs.runner import run_job
from portal.models import Job
from portal.workflows.files.imports import queue_import, withdraw_import, withdraw_row
from portal.workflows.master.editing import save_row
from portal.workflows.plans.submissions import submit_plans
from settlement.actors import OPERATOR
from settlement.file_store import store
from settlement.models import LossRate, PlanVersion, Run, SeriesBlock
from settlement.models.series import NOT_YET
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.verifying import Verifier
from settlement.vocabulary import SLOT_LENGTH, slot_start
from tests.billing import scene
from tests.histories import market
from tests.histories.market import DAYS, flat
from tests.histories.replay import SLOTS, Event, Put, PutPlan, PutStamped, replay
from tests.settlement.scene import results
from tests.support.world import import_text, make_user

START = slot_start(DAYS[1], 0) - timedelta(minutes=85)  # The first day is closed, and the second is about to.
# Shrinking a failure takes five minutes. To have it, add Phase.shrink.
SETTINGS = settings(stateful_step_count=40, phases=[Phase.generate])

# There are few keys and few figures, so that most of what is sent repeats or replaces something.
few, days, contracts = st.sampled_from, st.sampled_from(DAYS), st.sampled_from(list(market.LINES))
figures = few([100, 200])
lines = figures.map(lambda kwh: (flat(kwh), flat(kwh)))
KINDS = {
    "readings": st.builds(market.reading, few(["P1", "0301"]), st.just(DAYS[0]), figures),
    "meter files": st.builds(market.slot_file, few(["P1", "P2"]), few([0, 1]), few([1, 2, None]), few([0, 1]))
    | st.builds(market.reading, st.just("P1"), st.just(DAYS[0]), few([1, 2]), st.just("estimate")),
    "prices": st.builds(PutStamped, st.just(DAYS[0]), few([1000, 2000]), few([1, 2, 3]))
    | st.builds(Put, st.just("prices"), st.just((DAYS[0],)), few([1000, 2000])),
    "exchange": st.builds(Put, st.just("exchange"), st.tuples(st.just("GX"), days), few([0, 50])),
    "master": st.builds(Put, st.just("loss_rates"), st.tuples(few(market.LOSS_DAYS)), few([10, 20])),
    "tables": st.builds(
        Put, st.just("margins"), st.tuples(st.just(DAYS[0]), few(["reserve", "index"])), few([5, 9])
    ),
    "sheets": st.builds(
        Put, st.just("corrected_plans"), st.tuples(contracts, st.just(market.SHEET_DAY)), few([(1,), (1, -2)])
    ),
    "plans": st.builds(PutPlan, st.tuples(contracts, st.just(DAYS[1])), lines, st.just(0)),
}


def subject(put):
    """One call must not give a row twice. Two prices of a day, or two estimates, might do that."""
    return "prices" if isinstance(put, PutStamped) or put[0] == "prices" else "estimate" in put.key or put.key


class History(RuleBasedStateMachine):
    def __init__(self, staff, opening, kinds, seen):
        super().__init__()
        self.staff, self.kinds, self.seen = staff, kinds, seen
        self.events, self.arrivals = [opening], count(1)
        self.imports, self.submissions = {}, []  # Those that have arrived, and wait to be handled.
        self.snapshots, self.by_fingerprint, self.billed = {}, {}, None
        self.stack = ExitStack()
        self.stack.enter_context(transaction.atomic())
        self.clock = self.stack.enter_context(time_machine.travel(START, tick=False))

    def teardown(self):
        with self.stack:
            try:
                for number, snapshot in self.snapshots.items():
                    assert market.in_force(number) == snapshot, "The past has changed."
                verifier = Verifier(scene.EXTRA)
                assert not [problem for run in Run.objects.all() for problem in verifier.problems(run)]
                self.seen["overtaken plans"] += PlanVersion.objects.exclude(ahead_of=None).count()
                self.seen["restated plans"] += PlanVersion.objects.filter(
                    since__range=(1, NOT_YET - 1)
                ).count()
                self.seen.update(SeriesBlock.objects.filter(since__gt=0).values_list("kind", flat=True))
            finally:
                transaction.set_rollback(True)

    def arrive(self, *puts):
        self.clock.shift(timedelta(seconds=0.2))
        self.events.append(event := Event(next(self.arrivals), list(puts)))
        return event

    @rule(data=st.data(), is_handled=few([True, True, False]))
    def send_files(self, data, is_handled):
        self.send(data.draw(st.lists(self.kinds, min_size=1, max_size=3, unique_by=subject)), is_handled)

    @precondition(lambda self: self.sent)
    @rule(data=st.data(), is_withdrawn=st.booleans())
    def send_files_again(self, data, is_withdrawn):
        first = data.draw(few(self.sent))
        self.send(first.puts, is_handled=True)
        if is_withdrawn and not first.is_withdrawn:
            self.equals_the_replay()
            self.withdraw_event(first)

    def send(self, puts, is_handled):
        event = self.arrive(*puts)
        files = [store(name, [text.encode()]) for name, text in map(market.file_of, puts)]
        event.job = queue_import(files, actor=OPERATOR, now=timezone.now()).pk
        self.imports[event.job] = event
        if is_handled:
            self.run_import(event.job)

    @property
    def sent(self):
        return [event for event in self.events if event.job]

    def run_import(self, pk):
        run_job(pk)
        for job in Job.objects.filter(pk__in=self.imports).exclude(state="queued"):
            assert job.state == "done", job.error
            self.imports.pop(job.pk).number = job.result["recorded_as"]

    def finish_imports(self):
        """An import counts from its turn, not its arrival, against what a clerk does by hand meanwhile."""
        if self.imports:
            self.run_import(max(self.imports))

    @rule(keys=st.sets(contracts, min_size=1), kwh=figures, is_handled=st.booleans())
    def submit(self, keys, kwh, is_handled):
        self.submissions.append((self.arrive(), timezone.now(), sorted(keys), kwh))
        if is_handled:
            self.run_submission(-1)

    def run_submission(self, position):
        event, now, codes, kwh = self.submissions.pop(position)
        closed = max((now - slot_start(DAYS[1], -2)) // SLOT_LENGTH + 1, 0)
        stood = replay(self.events, before=event.arrival).plans
        for key in ((code, DAYS[1]) for code in codes):
            slots = [slot or (0, 0) for slot in stood.get(key, [None] * SLOTS)[:closed]]
            slots += [(kwh, kwh)] * (SLOTS - closed)
            event.puts.append(PutPlan(key, tuple(map(list, zip(*slots, strict=True))), closed))
        plans = {put.key: market.plan_of(put) for put in event.puts}
        event.number = submit_plans(self.staff, plans, now=now).record.number

    @precondition(lambda self: self.imports or self.submissions)
    @rule(data=st.data())
    def handle_one_that_waits(self, data):
        waiting = [(self.run_import, pk) for pk in self.imports]
        waiting += [(self.run_submission, position) for position in range(len(self.submissions))]
        handle, which = waiting[data.draw(st.integers(0, len(waiting) - 1))]
        handle(which)

    @property
    def standing(self):
        return [event for event in self.sent if event.number and not event.is_withdrawn]

    @precondition(lambda self: self.standing)
    @rule(position=st.integers(0, 3), times=few([1, 2]))
    def withdraw_imports(self, position, times):
        for _ in range(min(times, len(self.standing))):
            self.withdraw_event(self.standing[-1 - position % len(self.standing)])
            self.equals_the_replay()

    def withdraw_event(self, event):
        withdraw_import(event.number, actor=OPERATOR, now=timezone.now(), reason="Wrong")
        event.is_withdrawn = True

    @rule(data=st.data())
    def edit_by_hand(self, data):
        put = data.draw(self.kinds)
        if isinstance(put, PutPlan):
            return self.withdraw("plans", put.key, PutPlan(put.key, None))
        self.finish_imports()
        if put[0] == "exchange":
            self.withdraw("exchange", (*put.key, "spot", "sale"), put._replace(value=None))
        elif put[0] == "corrected_plans":
            self.withdraw(put.kind, put.key, put._replace(value=None))
        elif isinstance(put, PutStamped):
            return None
        elif "estimate" in put.key:
            self.withdraw("meters", put.key, Put("meters", put.key, None))
        elif put[0] == "loss_rates" and replay(self.events).rows.get(put[:2]) != put.value:
            key = {"area": "tokyo", "voltage": "low", "valid_from": put.key[0]}
            event, old = self.arrive(put), LossRate.in_force().filter(**key).first()
            row, _ = save_row(
                LossRate, key | {"percent": put.value}, old=old, actor=OPERATOR, now=timezone.now()
            )
            event.number = row.since
        return None

    def withdraw(self, kind, row, put):
        state = replay(self.events)
        is_there = row in market.planned(state.plans) if kind == "plans" else put[:2] in state.rows
        event, options = self.arrive(put), {"actor": OPERATOR, "now": timezone.now(), "reason": "Wrong"}
        if is_there:
            event.number = withdraw_row(kind, row, **options).change.number
        else:
            with pytest.raises(Refused, match="nothing in force"):
                withdraw_row(kind, row, **options)

    @rule(is_fast=few([False, False, True]), kwh=figures)
    def let_time_pass(self, is_fast, kwh):
        self.clock.shift(timedelta(minutes=10))
        if is_fast and not (self.imports or self.submissions):
            self.clock.shift(timedelta(hours=9))
            self.submit({"GX"}, kwh, is_handled=True)
            self.clock.shift(timedelta(hours=-9))

    @precondition(lambda self: self.billed is None or self.billed[0] + 5 < latest_number())
    @rule(is_billed=st.booleans())
    def settle(self, is_billed):
        expected = market.charges(replay(self.events))
        with time_machine.travel(scene.NOW, tick=False):
            run = scene.settle_month()
            if is_billed:
                bill_run(run, operator=scene.GRID, actor=OPERATOR, now=scene.NOW)
        assert results(run).charges == expected
        self.billed = run.as_of, expected
        if is_billed:
            billed = {
                (code, side): amounts for (code, _, side), amounts in scene.billed_in_all(scene.MARCH).items()
            }
            owed = {(code, "shortage"): row[:3] for code, row in expected.items()}
            owed |= {(code, "surplus"): row[3:] for code, row in expected.items()}
            assert billed == {key: amounts for key, amounts in owed.items() if any(amounts)}
            self.seen["bills"] += 1

    @invariant()
    def equals_the_replay(self):
        state, number = replay(self.events), latest_number()
        expected = state.rows, market.planned(state.plans)
        if number not in self.snapshots:
            self.snapshots[number] = market.in_force(number)
            volumes = {
                k: row for k, row in state.rows.items() if k[0] in ("meters", "exchange") and DAYS[0] in k[1]
            }
            inputs = DayInputs(Markets(Master(number), "tokyo", extra=scene.EXTRA), DAYS[0])
            assert self.by_fingerprint.setdefault(inputs.fingerprint, volumes) == volumes
            if self.billed and market.charges(state) != self.billed[1]:
                since = self.billed[0]
                assert Revisions(since, number, extra=scene.EXTRA).touching("tokyo", *DAYS, since=since)
        assert self.snapshots[number] == expected


@pytest.mark.once
@pytest.mark.slow
@pytest.mark.parametrize(
    ("kinds", "reached"),
    [
        (["plans", "exchange"], {"overtaken plans", "restated plans", "exchange", "bills"}),
        (["meter files", "prices"], {"meters", "prices", "bills"}),
        (["readings", "master", "tables"], {"meters", "margins", "bills"}),
        (["sheets"], {"corrected_plans"}),
    ],
    ids=["plans", "merged", "rows", "sheets"],
)
def test_the_data_in_force_is_a_replay_of_what_was_accepted(db, kinds, reached):
    files, puts = market.opening()
    opening = Event(0, puts, import_text(*files, now=START - timedelta(days=9)).change.number)
    staff, seen = make_user("staff", staff=["0001", "0003"]), Counter()
    machine = seed(12)(lambda: History(staff, opening, st.one_of(KINDS[kind] for kind in kinds), seen))
    # With one kind, a few histories are enough.
    run_state_machine_as_test(machine, settings=settings(SETTINGS, max_examples=8 if kinds[1:] else 3))
    assert reached <= {name for name, times in seen.items() if times}, "The histories were too tame."
