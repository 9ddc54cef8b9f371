"""What the billing benchmarks share: billing a month, and timing a re-billing up to its amounts."""

import sys
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING

from django.urls import reverse

from benchmarks.harness import as_a_worker, timed
from benchmarks.large_area import settle_days

if TYPE_CHECKING:
    from billing.models import Billing
    from settlement.models import Run


def now() -> datetime:
    return datetime.now(UTC)


def bill(run: "Run") -> "Billing":
    from billing.formats.content import Company
    from billing.operations.issuing import bill_run
    from settlement.actors import OPERATOR

    operator = Company(
        "架空送配電株式会社", "T5000000010003", "架空県架空市1-1", "架空銀行 本店 当座 0000000"
    )
    run.refresh_from_db()
    return bill_run(run, operator=operator, actor=OPERATOR, now=now()) or sys.exit("Nothing was billed.")


def measured_rebilling() -> float:
    """Seconds from stored corrections to stored amounts for approval. Call it with `in_fresh_process`."""
    from portal.workflows.billing.case_jobs import resettle

    as_a_worker()
    reverse("billing:rebilling")  # A worker loads the pages' addresses with its first notice.
    return timed(lambda: resettle(clock=now))[0]


def measured_explaining() -> float:
    from billing.operations.resettling import explain_rebills
    from portal.catalogue import CATALOGUE

    as_a_worker()
    return timed(lambda: explain_rebills(extra=CATALOGUE.extra))[0]


def bill_and_check(area: str, days: Sequence[date]) -> None:
    """Billing the month as the settle command does must add just what was put up for approval."""
    from billing.models import Difference
    from billing.queries.amounts import DIFFERENCE_COLUMNS

    pending = Difference.objects.filter(billing__area=area, billing__month=days[0], billing__issued_at=None)
    proposed = set(pending.values_list(*DIFFERENCE_COLUMNS))
    if proposed != set(bill(settle_days(days, area)).differences.values_list(*DIFFERENCE_COLUMNS)):
        sys.exit("The amounts for approval differ from those of settling and billing again.")
