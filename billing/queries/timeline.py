"""A month's steps from delivery to payment: each with its due date, its state and what it waits for."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from itertools import chain

from django.db.models import Count, Min, QuerySet
from django.utils.translation import gettext_noop

from billing.formats.layouts import month_cell
from billing.models import Billing, BillingState, Document, OpenPart, Readiness
from billing.queries.calendar import Calendar
from billing.queries.corrected_plans import Arrival, arrival
from billing.queries.day_inputs import PRICES
from billing.queries.documents import with_balance
from billing.queries.month_runs import MonthRuns, contract_days, final_run_ids, report_runs, without_replaced
from billing.queries.outdated import is_revised
from billing.queries.outside import areas_outside_bills, is_billed_outside
from billing.queries.readiness import (
    FINAL_PRICES,
    FINAL_READINGS,
    RATES,
    MonthInputs,
    fresh_rows,
)
from billing.queries.steps import Step, StepName, StepState
from settlement.models import Run
from settlement.models.runs import RunState
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules
from settlement.queries.series import Partitions
from settlement.vocabulary import StageName, japan_date, month_end

BILLING_STATES = {
    BillingState.PROPOSED.value: StepState.REVIEW,
    BillingState.BLOCKED.value: StepState.STOPPED,
    BillingState.APPROVED.value: StepState.RUNNING,
    BillingState.ISSUED.value: StepState.DONE,
}
END_OF_MONTH = gettext_noop("The end of the month")
PUBLISHING = gettext_noop("A clerk's check and publication")
NEW_RUN = gettext_noop("A new run, because inputs have changed since the last one")
PREPARATION = gettext_noop("The report's preparation")
FINAL_REPORT = gettext_noop("A corrected report of the whole month, from final prices and readings")
APPROVAL = gettext_noop("A second clerk's approval")
PLANS_AWAITED = gettext_noop("OCCTO's corrected plans, or a clerk's word that it sent none")
PLANS_OPEN = gettext_noop(
    "OCCTO's corrected plans, if it sends any. The corrected report goes on without them."
)


def timelines(
    area: str,
    months: Sequence[date],
    *,
    now: datetime,
    documents: QuerySet[Document],
    is_clerk: bool,
    extra: RunRules | None = None,
    with_waits: bool = True,
) -> dict[date, list[Step]]:
    """Returns each month's steps. Payment is judged on `documents`, which are those that the reader may see.

    Only clerks get held runs, billings and the re-bills that are yet to be issued.
    Without `extra` it is quicker, and what a step waits for is as the scheduler last saw it.
    Without `with_waits`, missing inputs are not looked for at all.
    """
    if not months:
        return {}
    today, master = japan_date(now), Master(latest_number())
    calendar = Calendar(master, area)
    span = min(months), month_end(max(months))
    reports = report_runs(area, min(months), max(months))
    runs, final_ids = without_replaced(reports), final_run_ids(reports)
    days = list(Readiness.objects.filter(area=area, date__range=span)) if with_waits else []
    billings = defaultdict(list)
    standing = Billing.objects.filter(area=area, month__range=span).exclude(state=BillingState.DROPPED)
    for billing in standing.select_related("run", "case").order_by("sequence"):
        if is_clerk or billing.sequence == 1 or billing.issued_at:
            billings[billing.month].append(billing)
    if extra:
        unbilled = [month for month in months if not any(billing.issued_at for billing in billings[month])]
        days += fresh_rows(area, unbilled, today, extra=extra)
    needed, among = contract_days(area, *span), Partitions(*span, master.as_of)
    documents = documents.filter(area=area, month__range=span)
    owing = with_balance(documents).filter(outstanding_yen__gt=0)
    unpaid = dict(owing.values_list("billing").annotate(Count("pk")))
    due_dates = dict(documents.values_list("billing", "due_date").distinct())
    open_parts = OpenPart.objects.filter(document__in=documents, is_interest=False)
    due_dates |= open_parts.values_list("document__billing").annotate(
        Min("due_date")
    )  # Instalments are later.
    billed_outside = set(areas_outside_bills(area).values_list("month", flat=True).distinct())
    steps = {
        month: _Month(
            month,
            today,
            calendar,
            MonthRuns(month, runs),
            final_ids,
            MonthInputs(area, month, today, days, extra),
            needed,
            arrival(master, area, month, among),
            with_waits,
        ).steps(billings[month], due_dates, unpaid, has_outside_bills=month_cell(month) in billed_outside)
        for month in months
    }
    for step in chain.from_iterable(steps.values()):
        if extra:
            _check_draft(step, extra)
        if not is_clerk:
            step.draft, step.latest_run, step.billing = None, None, None
            step.can_prepare = step.can_record_none = step.is_draft_outdated = False
    return steps


def _check_draft(step: Step, extra: RunRules) -> None:
    if step.draft and step.draft.state == RunState.COMPLETE:
        step.is_draft_outdated = is_revised(step.draft, latest_number(), extra=extra)
        if step.is_draft_outdated and not step.is_over:
            step.waits_for = [Problem.of(NEW_RUN)]


def _leave_to_other_system(steps: list[Step]) -> None:
    """Nothing is due in a month that was billed elsewhere. The steps to a correction stay open."""
    for step in steps:
        step.is_optional = True
        is_idle = step.state in (StepState.WAITING, StepState.RUNNING) and not (step.draft or step.billing)
        if is_idle and step.name in (StepName.SOKUHO, StepName.KAKUHO, StepName.BILL, StepName.PAYMENT):
            step.state, step.waits_for = StepState.SKIPPED, []


class _Month:
    def __init__(
        self,
        month: date,
        today: date,
        calendar: Calendar,
        runs: MonthRuns,
        final_ids: set[int],
        inputs: MonthInputs,
        contract_days: set[date],
        arrival: Arrival,
        with_waits: bool,
    ) -> None:
        self.month, self.today, self.calendar, self.dates = month, today, calendar, calendar.dates(month)
        self.runs, self.final_ids, self.inputs, self.arrival = runs, final_ids, inputs, arrival
        self.with_waits = with_waits
        self.contract_days = {day for day in contract_days if month <= day <= self.dates.delivery}

    def steps(
        self,
        billings: list[Billing],
        due_dates: dict[int, date],
        unpaid: dict[int, int],
        *,
        has_outside_bills: bool,
    ) -> list[Step]:
        first = billings[0] if billings else None
        corrected, final = self._corrected_and_final(first)
        bill = self._bill(first, final)
        payment = Step(StepName.PAYMENT, self.dates.payment)
        if first and first.issued_at:
            self._await_payment(payment, due_dates.get(first.pk), unpaid.get(first.pk, 0))
        else:
            payment.wait(gettext_noop("The bill"))
        steps = [
            self._delivery(),
            self._sokuho(),
            self._kakuho(),
            self._plans(),
            corrected,
            final,
            bill,
            payment,
        ]
        bill.has_outside_bills = has_outside_bills
        if bill.has_outside_bills and is_billed_outside(self.inputs.area, self.month):
            bill.is_billed_outside = True
            _leave_to_other_system(steps[:-1] if first else steps)
        if not (first and first.issued_at):
            payment.is_optional = payment.is_optional or bill.has_outside_bills
            if not bill.is_billed_outside:  # A late bill still leaves the days to pay.
                payment.due_date = self.calendar.due_date(self.month, max(self.dates.bill, self.today))
        for billing in billings[1:]:
            steps.append(step := self._billing_step(StepName.REBILL, None, billing))
            if billing.issued_at:
                self._await_payment(step, due_dates.get(billing.pk), unpaid.get(billing.pk, 0))
        for step in steps:
            if step.state == StepState.WAITING and step.name in StageName.values and not step.waits_for:
                step.wait(PREPARATION)
            step.latest_run = self.runs.latest(step.name)
            step.can_prepare = not (first and first.issued_at) and self._can_prepare(step.name)
            step.has_documents = step.issued_billing_id in due_dates
            is_needed = not (step.is_over or step.is_optional)
            step.is_late = is_needed and step.due_date is not None and step.due_date < self.today
        return steps

    def _can_prepare(self, name: str) -> bool:
        if name not in StageName.values or self.runs.is_overtaken(name):
            return False
        if name == StageName.SHUSEIHO and self.arrival is Arrival.AWAITED:
            return False
        latest = self.runs.latest(name)
        has_days = self.month < self.today if name == StageName.SOKUHO else self.inputs.is_delivered
        return has_days and not (latest and latest.state == RunState.PENDING)

    def _delivery(self) -> Step:
        state = StepState.RUNNING if self.month <= self.today else StepState.WAITING
        return Step(
            StepName.DELIVERY, self.dates.delivery, StepState.DONE if self.inputs.is_delivered else state
        )

    def _report(self, step: Step, run: Run | None, draft: Run | None, *needs: str) -> Step:
        step.run, step.draft = run, draft
        if (report := step.report) and self.contract_days <= report.runs.keys():
            step.state = StepState.DONE
            step.done_at = max(run.published_at for run in report.runs.values() if run.published_at)
        elif step.name in StageName.values and self.runs.is_overtaken(step.name):
            step.state = StepState.SKIPPED
        elif draft and draft.state == RunState.PENDING:
            step.state = StepState.RUNNING
        elif draft and draft.state == RunState.COMPLETE:
            step.state = StepState.REVIEW
            step.wait(PUBLISHING)
        else:
            step.state = StepState.STOPPED if draft else StepState.RUNNING if run else StepState.WAITING
            if not self.with_waits:
                return step
            if step.name == StepName.SOKUHO:
                step.waits_for += [*self.inputs.readings_awaited(self.calendar), *self.inputs.lacking(*needs)]
            elif not self.inputs.is_delivered:
                step.wait(END_OF_MONTH)
            else:
                step.waits_for += self.inputs.lacking(*needs)
        return step

    def _latest(self, stage: str) -> tuple[Run | None, Run | None]:
        return next(reversed(self.runs.published(stage)), None), self.runs.unpublished(stage)

    def _sokuho(self) -> Step:
        """Due for the first day that it does not cover yet."""
        report, draft = self.runs.early_report(), self.runs.unpublished(StageName.SOKUHO)
        run, next_day = None, self.month
        if report:
            run = report.runs[report.last_date]
            next_day = min(self.contract_days - report.runs.keys(), default=self.dates.delivery)
        due = (
            self.dates.sokuho
            if self.runs.is_overtaken(StageName.SOKUHO)
            else self.calendar.sokuho_date(next_day)
        )
        step = self._report(Step(StepName.SOKUHO, due, early_report=report), run, draft, PRICES, RATES)
        if not (step.is_over or step.waits_for or draft):
            message = gettext_noop("Delivery on %(date)s") if next_day >= self.today else PREPARATION
            step.waits_for.append(Problem.of(message, date=next_day))
        return step

    def _kakuho(self) -> Step:
        step = Step(StepName.KAKUHO, self.dates.kakuho)
        return self._report(step, *self._latest(StageName.KAKUHO), FINAL_READINGS, PRICES, RATES)

    def _plans(self) -> Step:
        report = next(reversed(self.runs.published(StageName.SHUSEIHO)), None)
        step = Step(
            StepName.PLANS, self.dates.corrected_plans, arrival=self.arrival, last_corrected_report=report
        )
        step.is_optional = self.arrival is Arrival.OPEN
        if self.arrival is Arrival.AWAITED:
            step.wait(PLANS_AWAITED if self.inputs.is_delivered else END_OF_MONTH)
            step.can_record_none = self.inputs.is_delivered
        elif report or (self.arrival is not Arrival.OPEN and self.inputs.is_delivered):
            step.state = StepState.DONE
        elif self.today < self.dates.corrected_plans:
            step.wait(gettext_noop("Its date: until then, mismatches are reviewed"))
        else:
            step.wait(PLANS_OPEN)
        return step

    def _corrected_and_final(self, first: Billing | None) -> tuple[Step, Step]:
        """Both are corrected reports: the last before the prices were final, and the one that is billed."""
        published, draft = self.runs.published(StageName.SHUSEIHO), self.runs.unpublished(StageName.SHUSEIHO)
        if first and first.issued_at:
            published, draft = [run for run in published if run.as_of <= first.as_of], None
        finals = [run for run in published if run.pk in self.final_ids]
        earlier = [run for run in published if run.pk not in self.final_ids] or finals[:1]
        is_for_bill = bool(draft and published and (finals or draft.pk in self.final_ids))
        corrected = Step(StepName.SHUSEIHO, self.dates.shuseiho)
        self._report(
            corrected,
            earlier[-1] if earlier else None,
            None if is_for_bill else draft,
            FINAL_READINGS,
            PRICES,
            RATES,
        )
        if corrected.state == StepState.WAITING and self.inputs.is_delivered:
            if self.arrival is Arrival.AWAITED:
                corrected.wait(PLANS_AWAITED)
            elif self.today < self.dates.corrected_plans:
                has_come = self.arrival is not Arrival.OPEN
                corrected.wait(
                    gettext_noop("The due date of corrected plans")
                    if has_come
                    else gettext_noop("Corrected plans")
                )
        billed = first.run if first and first.issued_at else None
        final = Step(StepName.PRICES, self.dates.bill)
        self._report(
            final,
            billed or (finals[-1] if finals else None),
            draft if is_for_bill else None,
            FINAL_PRICES,
            FINAL_READINGS,
        )
        if final.state == StepState.WAITING and not final.waits_for:
            final.wait(FINAL_REPORT)
        return corrected, final

    def _bill(self, first: Billing | None, final: Step) -> Step:
        if first:
            return self._billing_step(StepName.BILL, self.dates.bill, first)
        step = Step(StepName.BILL, self.dates.bill)
        if final.run and self.arrival is Arrival.AWAITED:
            step.wait(PLANS_AWAITED)
        elif final.run:
            step.state = StepState.REVIEW
            step.wait(gettext_noop("A clerk's request"))
        else:
            step.wait(gettext_noop("The final prices") if self.inputs.lacking(FINAL_PRICES) else FINAL_REPORT)
        return step

    def _billing_step(self, name: StepName, due_date: date | None, billing: Billing) -> Step:
        step = Step(name, due_date, BILLING_STATES[billing.state], billing.problems, billing=billing)
        step.cause = billing.case.cause if billing.case else ""
        if billing.issued_at:
            step.done_at, step.run, step.issued_billing_id = billing.issued_at, billing.run, billing.pk
        elif billing.state == BillingState.PROPOSED:
            is_requested = billing.case is None or billing.case.requested_at
            step.waits_for = [Problem.of(APPROVAL if is_requested else gettext_noop("A clerk's request"))]
        return step

    def _await_payment(self, step: Step, due_date: date | None, unpaid: int) -> None:
        step.due_date, step.state = due_date or step.due_date, StepState.WAITING if unpaid else StepState.DONE
        if unpaid:
            step.wait(gettext_noop("Payment of documents: %(count)s"), count=f"{unpaid:,}")
