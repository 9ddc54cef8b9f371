"""A pass that remembers the last one, or that serves many submissions, leaves what a full pass would."""

from datetime import timedelta

import time_machine
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from hypothesis import example, given, settings
from hypothesis import strategies as st

from portal.catalogue import CATALOGUE
from portal.jobs.runner import run_job
from portal.models import Job, Notice
from portal.workflows.desk.corrections import follow_the_clock, follow_the_prices
from portal.workflows.desk.mismatch_notices import tell_mismatches
from settlement.actors import OPERATOR, Actor
from settlement.models import Change, Mismatch, PlanCheck
from settlement.operations.mismatches import check_plans
from settlement.operations.pass_memory import PassMemory
from settlement.operations.withdrawing import withdraw_change
from tests.support.desk import EVE, R_AGREES, R_PLAN, X_PLAN, Y_PLAN, at
from tests.support.small_area import DAY, NEXT_DAY, plans, prices
from tests.support.world import import_text, run_jobs

STAFF = Actor("staff", None, parties=frozenset({"0001", "0002", "0003"}), keeps_own_books=True)
Y_SELLS = (("GY", "generation,BY,P2,,,", 20), ("GY", "sale,,,007,,", 25))
NEW_HOLDER = (
    "contract,party,kind,area,valid_from,valid_to,effective_from\n"
    "007,0004,demand,tokyo,2016-04-01,,2021-01-01\n"
)


def submit(lines, day=DAY):
    return import_text(plans(lines, day), actor=STAFF).change


def withdraw(_):
    standing = Change.objects.filter(kind="submission", withdrawn_in=None, is_unchanged=False)
    if change := standing.order_by("number").last():
        withdraw_change(change.number, actor=OPERATOR, now=timezone.now(), reason="x", catalogue=CATALOGUE)


def do_pass(memory):
    check_plans([("tokyo", DAY)], extra=CATALOGUE.extra, clock=timezone.now, memory=memory)
    tell_mismatches(timezone.now())


def rolled_back(memory):
    with transaction.atomic():
        import_text(NEW_HOLDER)
        submit(Y_SELLS)
        do_pass(memory)
        transaction.set_rollback(True)


def reprice(_):
    import_text(prices("30", "20", DAY))
    follow_the_prices(timezone.now())


STEPS = {
    "x": lambda _: submit(X_PLAN),
    "y": lambda _: submit(Y_PLAN),
    "y sells": lambda _: submit(Y_SELLS),
    "r": lambda _: submit(R_PLAN),
    "r agrees": lambda _: submit(R_AGREES),
    "holder": lambda _: import_text(NEW_HOLDER),
    "review": lambda _: Mismatch.objects.update(reviewed_at=timezone.now()),
    "gates": lambda _: follow_the_clock(timezone.now()),
    "withdraw": withdraw,
    "reprice": reprice,
    "rollback": rolled_back,
}


def left():
    """All but the ids, which a database does not give again after a rollback."""
    tables = {Mismatch: {"id"}, PlanCheck: {"id"}, Notice: {"id", "key", "url"}}
    return [
        sorted(
            repr([bytes(v) if isinstance(v, memoryview) else v for name, v in row.items() if name not in ids])
            for row in model.objects.values()
        )
        for model, ids in tables.items()
    ]


def play(script, memories):
    """Each step is followed by a pass of one of two workers, or of neither."""
    states = []
    with transaction.atomic(), time_machine.travel(at(EVE, "09:00").timestamp(), tick=False) as traveller:
        for step, worker in script:
            traveller.shift(timedelta(hours=20) if step == "gates" else timedelta(seconds=1))
            STEPS[step](memories[0])
            if worker is not None and step != "rollback":
                do_pass(memories[worker])
            states.append(left())
        transaction.set_rollback(True)
    return states


def test_passes_with_a_memory_leave_the_rows_and_notices_of_full_passes(clock):
    steps = st.tuples(st.sampled_from(sorted(STEPS)), st.sampled_from([0, 0, 1, None]))

    @settings(max_examples=8)
    @given(st.lists(steps, min_size=4, max_size=7))
    @example([("x", 0), ("r", 1), ("review", None), ("y", 0), ("r agrees", 0), ("withdraw", 0)])
    @example([("x", 0), ("gates", None), ("review", None), ("y", 0), ("holder", 0)])
    @example([("x", 0), ("rollback", 0), ("y", None), ("r", 0), ("reprice", None), ("r agrees", 0)])
    def compare(script):
        assert play(script, [PassMemory(), PassMemory()]) == play(script, [None, None])

    compare()


def test_a_later_pass_reads_neither_master_data_nor_stored_figures_again(clock):
    memory, reads = PassMemory(), []
    for lines in (X_PLAN, R_PLAN):
        submit(lines)
        with CaptureQueriesContext(connection) as queries:
            check_plans([("tokyo", DAY)], extra=CATALOGUE.extra, clock=timezone.now, memory=memory)
        sql = " ".join(query["sql"] for query in queries)
        reads.append(("settlement_plantlink" in sql, '"settlement_mismatch"."block"' in sql))
    assert reads == [(True, True), (False, False)]


def test_one_job_does_the_work_of_those_waiting_for_the_same_day(clock):
    changes = [submit(X_PLAN), submit(Y_PLAN, NEXT_DAY), submit(R_PLAN)]
    jobs = Job.objects.filter(key__in=[f"correction:{change.number}" for change in changes]).order_by("pk")
    run_job(jobs[0].pk)
    assert [job.state for job in jobs.all()] == ["done", "queued", "done"]
    assert (jobs[2].result, Notice.objects.count()) == ({"days": 1, "mismatches": 2}, 2)


def test_a_job_that_fails_leaves_the_others_waiting(clock, monkeypatch):
    changes = [submit(X_PLAN), submit(R_PLAN)]
    jobs = Job.objects.filter(key__in=[f"correction:{change.number}" for change in changes]).order_by("pk")
    with monkeypatch.context() as patch:
        patch.setattr("portal.workflows.desk.corrections.tell_mismatches", lambda now: 1 / 0)
        run_job(jobs[0].pk)
    assert [job.state for job in jobs.all()] == ["failed", "queued"]
    run_jobs()
    assert Notice.objects.filter(key__startswith="mismatch:").count() == 2
