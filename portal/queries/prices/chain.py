"""From the nine areas' volumes to an area's prices. A clerk sees the sums, and only their own area's part."""

import hashlib
from datetime import date
from functools import cached_property

import numpy as np
from django.utils.translation import gettext, gettext_noop

from portal.models import Job, JobState
from portal.queries.shown import Editor, Fact, Shown
from pricing.formats.bids import SYSTEM_IMBALANCES
from pricing.queries.price_gap import AreaChain, area_chain
from pricing.queries.sum_causes import pairs_of
from pricing.queries.system_sums import StageSum, has_alpha, stage_sums
from settlement.models import Change, Run, SeriesBlock
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import StageName, month_end

GAP_JOB = "price_gap"


class MonthChain:
    def __init__(self, month: date) -> None:
        self.month, self._as_of = month, latest_number()
        self.sums = stage_sums(month, self._as_of)
        self.pairs = pairs_of(self.sums)

    @property
    def job_key(self) -> str:
        """It names the stored volumes, not the runs, so settling again at new prices leaves it valid."""
        digest = hashlib.sha256(repr([pair.results for pair in self.pairs]).encode()).hexdigest()
        return f"{GAP_JOB}:{digest[:40]}:"

    @cached_property
    def job(self) -> Job | None:
        """The one that works out the causes of these volumes. Its result holds national sums only."""
        return Job.objects.filter(kind=GAP_JOB, key__startswith=self.job_key).order_by("pk").last()

    def of_area(self, area: str) -> AreaChain:
        stored = self.job.result["kwh"] if self.job and self.job.state == JobState.DONE else {}
        states = {date.fromisoformat(day): np.array(kwh, dtype=np.int64) for day, kwh in stored.items()}
        return area_chain(area, self.sums, self.pairs, states, as_of=self._as_of)


def latest_settled_month(area: str) -> date | None:
    """Returns the area's latest month with α and a published run."""
    master, runs = Master(latest_number()), Run.objects.filter(area=area, published_at__isnull=False)
    return next((m for m in runs.dates("first_date", "month", order="DESC") if has_alpha(master, m)), None)


def _last_editor(found: StageSum) -> Editor | None:
    period = found.month, month_end(found.month)
    blocks = SeriesBlock.objects.filter(kind=SYSTEM_IMBALANCES.layout.name, date__range=period)
    numbers = {n for pair in blocks.values_list("change__number", "change__withdrawn_in") for n in pair if n}
    changes = Change.objects.filter(number__in=numbers).values_list("sender", "received_at")
    runs = Run.objects.filter(pk__in=[run for one in found.areas for run in one.runs])
    edits = [*changes, *runs.values_list("started_by", "published_at")]
    return max((Editor(name, at) for name, at in edits if at), key=lambda one: one.at, default=None)


def shown_sum(found: StageSum) -> Shown:
    facts = [
        Fact(gettext_noop("Days that all nine areas have"), found.days, len(found.days)),
        Fact(gettext_noop("The nine areas' sum"), list(found.kwh.values()), ""),
        Fact(gettext_noop("The system imbalance in use"), list(found.in_force.values()), ""),
    ]
    words = {"month": f"{found.month:%Y-%m}", "stage": StageName(found.stage).label}
    return Shown(gettext("The sum for %(month)s, %(stage)s") % words, facts, lambda: _last_editor(found))
