"""Once last month is settled: the calculated prices, a finding that has been dealt with, and a trial."""

from decimal import Decimal

from portal.demo.frame import Demo
from portal.workflows.prices.calculation import queue_calculation
from portal.workflows.prices.findings import mark_checked
from portal.workflows.prices.trials import queue_trial
from pricing.models import Finding, FindingKind
from pricing.parameters import C_YEN

ORDER = 45


def fill(demo: Demo) -> None:
    queue_calculation(demo.now)
    demo.run_jobs()
    doubled = Finding.objects.filter(kind=FindingKind.PLAN_TWICE).values_list("pk", flat=True)
    note = "The control centre has mended its totals. The margin did not use this tally."
    mark_checked(list(doubled), note=note, actor=demo.actor(), now=demo.now)
    values = {C_YEN.name: Decimal(600)}
    queue_trial(area=demo.area, month=demo.month(-1), values=values, actor=demo.actor(), now=demo.now)
