"""A month of a test's own, taken through the pages from files to bills, and what must then hold."""

from typing import NamedTuple

from settlement.vocabulary import month_end
from tests.faults.market import DAYS, SHORTAGE_YEN, SURPLUS_YEN, Market
from tests.support.processes import wait_for


class Work(NamedTuple):
    """A kind of job, and the statements at which a fault strikes it."""

    kind: str
    begun: str  # It has read its inputs, and holds no lock.
    halfway: str  # It has written nearly everything, and not committed.
    committed: str = 'UPDATE "portal_job" SET .*"finished_at" = .*"result" ='  # Only the job's row is left.


IMPORT = Work("import", 'INSERT INTO "settlement_change"', 'UPDATE "settlement_change" SET "number"')
RUN = Work("settlement", 'FROM "settlement_seriesblock"', 'UPDATE "settlement_run" SET')
BILLING = Work("billing", 'FROM "billing_billing"', 'INSERT INTO "billing_billedmonth"')
WORKS = (IMPORT, RUN, BILLING)


class Month(Market):
    def __init__(self, portal, number=None):
        super().__init__(next(portal.months) if number is None else number)
        self.portal, self._jobs = portal, {}

    def _latest_job(self, kind):
        return self.portal.value(f"SELECT MAX(id) FROM portal_job WHERE kind = '{kind}' AND user_id > 0")

    def start(self, work):
        """Does the earlier steps if need be, and returns the job's number."""
        if work is not IMPORT:
            self.finish(WORKS[WORKS.index(work) - 1])
        clerk = self.portal.clerk
        if work is IMPORT:
            preview = clerk.upload("/files/upload/", [*self.plans(), *self.readings(), *self.prices()])
            wait_until_done(self.portal, self._latest_job("import_preview"))
            clerk.post(preview)
        elif work is RUN:
            period = {"first_date": self.first, "last_date": month_end(self.first)}
            page = clerk.post("/runs/new/", area="tokyo", **period, stage="shuseiho", ending="publish")
            self.run = int(page.split("/")[-2])
        else:
            bill = clerk.post(f"/billing/timeline/runs/{self.run}/bill/")
            self.portal.approver.post(f"{bill}decide/", action="approve")
        self._jobs[work] = self._latest_job(work.kind)
        return self._jobs[work]

    def finish(self, work):
        wait_until_done(self.portal, self._jobs.get(work) or self.start(work))

    def hold(self, work, statement):
        """Starts the work, and returns its job, the trap and the process that is held there."""
        trap = self.portal.trap(statement, work.kind)
        job = self.start(work)
        process = wait_for(trap.caught)[0]
        trap.disarm()
        return job, trap, process

    def attempts(self, work):
        return self.portal.value(f"SELECT attempts FROM portal_job WHERE id = {self._jobs[work]}")

    def published(self, work):
        """What anyone can see of the work, as three figures."""
        span = f"BETWEEN '{self.days[0]}' AND '{self.days[-1]}'"
        numbered = "change_id IN (SELECT id FROM settlement_change WHERE number > 0)"
        runs = f"SELECT id FROM settlement_run WHERE first_date {span} AND published_at IS NOT NULL"
        figures = {
            IMPORT: [
                f"COUNT(*) FROM settlement_planversion WHERE date {span} AND {numbered}",
                f"COUNT(DISTINCT date) FROM settlement_seriesblock WHERE date {span} AND {numbered}",
                f"COUNT(DISTINCT change_id) FROM settlement_seriesblock WHERE date {span} AND {numbered}",
            ],
            RUN: [
                f"COUNT(*) FROM ({runs}) AS runs",
                f"SUM(surplus_yen) FROM settlement_charge WHERE run_id IN ({runs})",
                f"SUM(shortage_yen) FROM settlement_charge WHERE run_id IN ({runs})",
            ],
            BILLING: [
                f"COUNT(*) FROM billing_document WHERE month {span}",
                f"SUM(yen) FROM billing_document WHERE month {span} AND side = 'surplus'",
                f"SUM(yen) FROM billing_document WHERE month {span} AND side = 'shortage'",
            ],
        }[work]
        (row,) = self.portal.rows("SELECT " + ", ".join(f"COALESCE((SELECT {sql}), 0)" for sql in figures))
        return row

    def has_none_of(self, work):
        return self.published(work) == (0, 0, 0)

    def has_all_of(self, work):
        yen = self.pairs * SURPLUS_YEN, self.pairs * SHORTAGE_YEN
        whole = {IMPORT: (2 * self.pairs * DAYS, DAYS, 1), RUN: (1, *yen), BILLING: (2 * self.pairs, *yen)}
        return self.published(work) == whole[work]

    def assert_ends_well(self):
        """What was started finishes by itself, and the month goes on to be billed once, to the yen."""
        self.finish(BILLING)
        for work in WORKS:
            assert self.has_all_of(work), (work.kind, self.published(work))
        assert_is_sound(self.portal)


def wait_until_done(portal, job):
    query = f"SELECT state, error FROM portal_job WHERE id = {job} AND finished_at IS NOT NULL"
    ((state, error),) = wait_for(lambda: portal.rows(query))
    assert state == "done", error


def assert_is_sound(portal):
    """Every job ends well, each change to plans was corrected, and numbers have no gaps."""
    wait_for(lambda: not portal.rows("SELECT id FROM portal_job WHERE finished_at IS NULL"))
    assert portal.rows("SELECT kind, error FROM portal_job WHERE state = 'failed' AND NOT is_inline") == []
    for table, column in (("settlement_change", "number"), ("billing_document", "serial")):
        numbers = [n for (n,) in portal.rows(f"SELECT {column} FROM {table} WHERE {column} > 0 ORDER BY 1")]
        assert numbers == list(range(1, len(numbers) + 1))
    unchecked = (
        "SELECT p.id FROM settlement_planversion p JOIN settlement_change c ON c.id = p.change_id "
        "WHERE c.number > COALESCE((SELECT as_of FROM settlement_plancheck WHERE date = p.date), 0)"
    )
    assert portal.rows(unchecked) == []
