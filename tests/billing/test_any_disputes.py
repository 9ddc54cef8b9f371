"""Whatever happens to its case, an upheld dispute ends in a correction or a reason."""

import re
from collections import Counter
from contextlib import suppress

import pytest
from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.models import Billing, Case, Dispute
from billing.operations.cases import lapse_approval
from billing.operations.transitions import CASE_TRANSITIONS, DISPUTE_TRANSITIONS
from billing.queries.disputes import waiting_disputes
from billing.queries.documents import verify_documents
from portal.models import Notice
from portal.workflows.billing import bills, cases, disputes
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.problems import Refused
from tests.billing import disputing, scene
from tests.billing.scene import DAYS, MARCH, NOW
from tests.support import small_area
from tests.support.needs import PROJECT
from tests.support.world import import_text

SETTINGS = settings(max_examples=8, stateful_step_count=14, phases=[Phase.generate])
REASON = "It comes to the same kWh"
picks, days = st.integers(0, 5), st.sampled_from(DAYS[:2])
revisions = st.one_of(
    st.builds(small_area.prices, st.sampled_from([9, 11]), st.sampled_from(["8.03", 7]), days),
    st.builds(small_area.meters, st.sampled_from([{"0302": 32}, {"0302": 48}, {"P2": 9}]), days),
)


def cases_in(*states):
    return list(Case.objects.filter(state__in=states).order_by("pk"))


def pick(rows, number):
    return rows[number % len(rows)]


class Disputes(RuleBasedStateMachine):
    def __init__(self, clerks, seen):
        super().__init__()
        self.atomic = transaction.atomic()
        self.atomic.__enter__()
        self.clerks, self.seen, self.by = clerks, seen, {"actor": clerks[0], "now": NOW}
        self.changes, self.statuses, self.case_states = [], {}, {}
        self.billings_at_upholding = {}  # By dispute: how many were issued, or approved, by then.
        self.left_without_reason = set()

    @rule(contract=st.sampled_from(["007", "GY"]), day=st.none() | days)
    def uphold(self, contract, day):
        dispute = disputing.ask(contract, day=day)
        self.statuses[dispute.pk] = dispute.status
        self.seen["upheld while awaiting approval"] += bool(cases_in("requested"))
        self.seen["upheld while being issued"] += bool(cases_in("approved"))
        causes = dict(Case.objects.values_list("pk", "cause"))
        unfinished = set(cases_in("open", "requested"))
        decided = Billing.objects.filter(state__in=["issued", "approved"])
        self.billings_at_upholding[dispute.pk] = set(decided.values_list("pk", flat=True))
        disputes.reply(dispute, state="upheld", text="So it is", **self.by)
        assert dispute.case.state == "open"
        assert unfinished <= set(cases_in("open", "requested"))
        assert causes.items() <= dict(Case.objects.values_list("pk", "cause")).items()

    @rule(revision=revisions)
    def revise(self, revision):
        self.changes += filter(None, [import_text(revision).change])
        disputing.resettle()

    @initialize(revision=revisions, steps=st.integers(0, 2))
    def begin_with_a_dispute_during_a_case(self, revision, steps):
        self.revise(revision)
        if cases_in("open"):
            self.go_on(0, steps)
        self.uphold("007", None)

    @precondition(lambda self: self.changes)
    @rule()
    def undo(self):
        withdraw_import(self.changes.pop().number, actor=OPERATOR, now=NOW, reason="Undone")
        disputing.resettle()

    @precondition(lambda self: cases_in("open", "requested", "approved"))
    @rule(number=picks, steps=st.integers(1, 3))
    def go_on(self, number, steps):
        case = pick(cases_in("open", "requested", "approved"), number)
        for _ in range(steps):
            with suppress(Refused):
                self._advance(case)
            self.moves_are_in_the_tables()

    def _advance(self, case):
        case.refresh_from_db()
        if case.state == "open":
            disputing.request(case, self.clerks[0])
        elif case.state == "requested":
            disputing.accept(case, self.clerks[1])
        elif case.state == "approved":
            disputing.issue(case)
            self.seen["carried over"] += Notice.objects.filter(key__startswith="uncorrected:").exists()
            disputing.resettle()

    @precondition(lambda self: cases_in("requested", "approved"))
    @rule(number=picks)
    def send_back_or_fail(self, number):
        case = pick(cases_in("requested", "approved"), number)
        if case.state == "approved":
            lapse_approval(case)
            self.moves_are_in_the_tables()
            disputing.resettle()
        else:
            cases.send_back(case, remark="Look again", actor=self.clerks[1], now=NOW)

    @rule()
    def open_a_case(self):
        with suppress(Refused):
            cases.open_case(cause="Mine", areas=["tokyo"], first_month=MARCH, last_month=MARCH, **self.by)

    @precondition(lambda self: cases_in("open"))
    @rule(number=picks, reason=st.sampled_from(["", REASON]))
    def close(self, number, reason):
        case = pick(cases_in("open"), number)
        with suppress(Refused):
            cases.close_case(case, reason=reason, **self.by)
            if not reason:
                self.left_without_reason.add(case.pk)

    @precondition(lambda self: self.changes and waiting_disputes().exists())
    @rule()
    def bill_by_command(self):
        bills.bill_now(scene.settle_month(is_held=True), actor=OPERATOR, now=NOW)
        disputing.resettle()

    @invariant()
    def moves_are_in_the_tables(self):
        statuses = {dispute.pk: dispute.status for dispute in Dispute.objects.all()}
        states = dict(Case.objects.values_list("pk", "state"))
        for before, after, table in (
            (self.statuses, statuses, DISPUTE_TRANSITIONS),
            (self.case_states, states, CASE_TRANSITIONS),
        ):
            moves = {(source, one.target) for one in table.values() for source in one.sources}
            if table is CASE_TRANSITIONS:
                moves.add(("requested", "closed"))  # Revised, and then closed for having nothing left.
            assert {(was, after[pk]) for pk, was in before.items() if was != after[pk]} <= moves
        self.statuses, self.case_states = statuses, states

    @invariant()
    def no_upheld_dispute_is_forgotten(self):
        told = {notice.key: notice.text for notice in Notice.objects.filter(closed_at=None)}
        for dispute in Dispute.objects.select_related("case", "document"):
            to_party, document = told[f"dispute:{dispute.pk}:party"], dispute.document
            if dispute.outcome == "corrected":
                assert dispute.billing.documents.filter(contract=document.contract, party=document.party)
                assert dispute.billing_id not in self.billings_at_upholding[dispute.pk]
                assert "ended in a correction" in to_party
            elif dispute.outcome:
                assert dispute.reason == REASON
                assert REASON in to_party
            elif dispute.case.finished_at:
                assert dispute.case_id in self.left_without_reason
                assert f"uncorrected:{dispute.pk}" in told

    def teardown(self):
        try:
            self._finish()
        finally:
            transaction.set_rollback(True)
            self.atomic.__exit__(None, None, None)

    def _finish(self):
        """Clerks who do only what the cases ask of them leave no dispute waiting."""
        for dispute in waiting_disputes().exclude(case__finished_at=None):
            disputes.put_into_case(dispute, **self.by)
        for _ in range(12):
            for case in cases_in("approved") or cases_in("open", "requested")[:1]:
                if case.state == "open" and not case.billings.filter(state="proposed"):
                    cases.close_case(case, reason=REASON, **self.by)
                else:
                    self._advance(case)
        assert not cases_in("open", "requested", "approved")
        assert not waiting_disputes()
        self.no_upheld_dispute_is_forgotten()
        assert not list(verify_documents())
        self.seen.update(Dispute.objects.values_list("outcome", flat=True))


@pytest.mark.slow
@pytest.mark.once
def test_every_upheld_dispute_ends_in_a_correction_or_a_stated_reason(market, clerks):
    scene.bill()
    seen = Counter()
    run_state_machine_as_test(lambda: Disputes(clerks, seen), settings=SETTINGS)
    wanted = {
        "corrected",
        "unchanged",
        "carried over",
        "upheld while awaiting approval",
        "upheld while being issued",
    }
    assert wanted <= {name for name, times in seen.items() if times}, "The histories were too tame."


def test_the_manual_shows_the_transitions_that_are_enforced():
    text = (PROJECT / "docs" / "billing.md").read_text()
    rows = re.findall(r"^\| `([a-z ]+)` \| ([a-z, ]+) \| ([a-z]+) \|", text, re.MULTILINE)
    tables = [*CASE_TRANSITIONS.items(), *DISPUTE_TRANSITIONS.items()]
    assert rows == [(event, ", ".join(one.sources), one.target) for event, one in tables]
