"""What a step of the timeline is."""

from dataclasses import dataclass, field
from datetime import date, datetime

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models import Billing
from billing.queries.corrected_plans import Arrival, PlanUse
from billing.queries.finality import day_ranges
from settlement.formats.reports.filled import FilledShare
from settlement.models import Run
from settlement.problems import Problem
from settlement.queries.bases import Basis
from settlement.vocabulary import StageName


class StepName(TextChoices):
    DELIVERY = "delivery", pgettext_lazy("step", "Delivery")
    SOKUHO = StageName.SOKUHO.value, StageName.SOKUHO.label
    KAKUHO = StageName.KAKUHO.value, StageName.KAKUHO.label
    PLANS = "plans", _("Corrected plans")
    SHUSEIHO = StageName.SHUSEIHO.value, StageName.SHUSEIHO.label
    PRICES = "prices", pgettext_lazy("step", "Final prices")
    BILL = "bill", pgettext_lazy("step", "Bill")
    PAYMENT = "payment", pgettext_lazy("step", "Payment")
    REBILL = "rebill", _("Re-bill")


class StepState(TextChoices):
    WAITING = "waiting", pgettext_lazy("step", "Waiting")
    RUNNING = "running", pgettext_lazy("step", "Under way")
    REVIEW = "review", pgettext_lazy("step", "With a clerk")
    STOPPED = "stopped", pgettext_lazy("step", "Stopped")
    DONE = "done", pgettext_lazy("step", "Done")
    SKIPPED = "skipped", pgettext_lazy("step", "Skipped")


@dataclass
class Step:
    name: StepName
    due_date: date | None
    state: StepState = StepState.WAITING
    waits_for: list[Problem] = field(default_factory=list)
    is_late: bool = False
    is_optional: bool = False  # It is never late.
    done_at: datetime | None = None
    run: Run | None = None  # The published one. Of several that make up the early report, the last day's.
    early_report: Basis | None = None
    draft: Run | None = None  # A newer one, which only clerks may see.
    latest_run: Run | None = None  # Of this stage, published or not. Only clerks may see it.
    is_draft_outdated: bool = False
    billing: Billing | None = None  # Only clerks may see it.
    issued_billing_id: int | None = None  # Leads anyone to their own documents.
    has_outside_bills: bool = False  # On the bill's step: another system billed some of the contracts.
    is_billed_outside: bool = False  # It billed all of them.
    has_documents: bool = False  # The reader has some in that billing.
    arrival: Arrival | None = None  # Of OCCTO's corrected plans, on their step.
    can_record_none: bool = False  # That OCCTO sent none.
    last_corrected_report: Run | None = None  # On the same step.
    corrected_plans: PlanUse | None = None  # Those that the reader may see. None if it holds no contract.
    filled: FilledShare | None = None  # The whole area's, which only clerks may see.
    cause: str = ""  # Of an issued re-bill, as printed on its corrections. Clerks see it sooner.
    can_prepare: bool = False  # A clerk may start a run of this stage by hand.

    @property
    def report(self) -> Basis | None:
        """Returns the published days whose figures the step shows."""
        return self.early_report or (Basis.of_run(self.run) if self.run else None)

    @property
    def run_ids(self) -> list[int]:
        return sorted(set(self.report.run_ids.values())) if self.report else []

    @property
    def published_days(self) -> str:
        return day_ranges(self.report.runs if self.report else ())

    @property
    def is_over(self) -> bool:
        return self.state in (StepState.DONE, StepState.SKIPPED)

    @property
    def has_no_plans(self) -> bool:
        return self.arrival is Arrival.NONE_SENT

    @property
    def has_allocations(self) -> bool:
        """The notice of allocated volumes comes with these, before and after correction."""
        return self.name in (StepName.KAKUHO, StepName.SHUSEIHO, StepName.REBILL)

    def wait(self, message: str, /, **params: object) -> None:
        self.waits_for.append(Problem.of(message, **params))
