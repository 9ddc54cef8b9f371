"""A portfolio's event as it would be submitted: each group's and site's part, and all that is wrong."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from negawatt.event_requests import PortfolioRequest
from negawatt.models import PortfolioEvent, SuppressionGroup
from negawatt.queries.capacities import Ability
from negawatt.queries.event_baselines import EventBaseline, Source
from negawatt.queries.planning_days import PlanningDay
from settlement.calc.arrays import Ints
from settlement.problems import Problem


class Part(TextChoices):
    TAKES_PART = "takes_part", _("Takes part")
    LEFT_OUT = "left_out", _("Does not take part")
    PROBLEM = "problem", _("Has a problem")
    BUSY = "busy", _("In another event")
    COUNTED = "counted", _("Its site is counted in another group")


@dataclass(eq=False)
class GroupShare:
    """Its arrays have a row for each site, and a column for each open slot of the event."""

    group: SuppressionGroup
    baseline: EventBaseline
    part: Part
    abilities: list[Ability]
    baseline_kwh: Ints
    able_wh: Ints
    kwh: Ints

    @property
    def code(self) -> str:
        return self.group.group


class SiteShare(NamedTuple):
    site: str
    share: GroupShare
    row: int

    @property
    def source(self) -> Source:
        return self.share.baseline.sources[self.row]

    @property
    def problem(self) -> Problem | None:
        return self.share.baseline.problems.get(self.site)

    @property
    def baseline_kwh(self) -> Ints | None:
        return None if self.source == Source.NONE else self.share.baseline_kwh[self.row]

    @property
    def ability(self) -> Ability:
        return self.share.abilities[self.row]

    @property
    def able_wh(self) -> Ints:
        return self.share.able_wh[self.row]  # type: ignore[no-any-return]

    @property
    def kwh(self) -> Ints:
        return self.share.kwh[self.row]  # type: ignore[no-any-return]


class Finding(NamedTuple):
    """A problem or a note, told once for all that it is about."""

    problem: Problem
    sites: list[str]
    groups: list[str]


@dataclass(eq=False)
class PortfolioDraft:
    request: PortfolioRequest
    day: PlanningDay
    former: PortfolioEvent | None
    former_day: PlanningDay  # The same as `day`, unless the event moves to another.
    shares: list[GroupShare] = field(default_factory=list)
    problems: list[Finding] = field(default_factory=list)  # Any of them stops the submission.
    notes: list[Finding] = field(default_factory=list)

    @property
    def slots(self) -> range:
        """Those of the event that can still change."""
        return self.day.open_part(self.request.slots)

    @property
    def asked(self) -> list[GroupShare]:
        return [share for share in self.shares if share.kwh.any()]

    @cached_property
    def sites(self) -> list[SiteShare]:
        return [
            SiteShare(s, share, row) for share in self.shares for row, s in enumerate(share.baseline.sites)
        ]
