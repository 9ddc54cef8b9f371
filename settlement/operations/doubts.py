"""Pointing out figures that look as if they were in the wrong unit, or shifted by a slot."""

from collections.abc import Mapping

from settlement.actors import Actor
from settlement.operations.catalogue import Drafts
from settlement.operations.master import MasterEdits
from settlement.operations.plans import PlanDrafts
from settlement.problems import Problem
from settlement.queries.master import Master


def doubts_about(
    series: Mapping[str, Drafts], plans: PlanDrafts, edits: MasterEdits, master: Master, actor: Actor
) -> list[Problem]:
    return []
