"""Pointing out figures that look as if they were in the wrong unit, or shifted by a slot."""

import logging
from collections.abc import Mapping

import numpy as np
from django.db import DatabaseError

from settlement.actors import Actor
from settlement.formats.layouts import METERS
from settlement.operations.catalogue import Drafts
from settlement.operations.doubts.inputs import doubt_loss_rates, doubt_series, doubt_sheets
from settlement.operations.doubts.notes import NOT_COMPARED, Doubts
from settlement.operations.doubts.plans import doubt_plans
from settlement.operations.doubts.readings import doubt_readings
from settlement.operations.master import MasterEdits
from settlement.operations.plans import PlanDrafts
from settlement.operations.series import SeriesDrafts
from settlement.operations.sheets import SheetDrafts
from settlement.problems import Problem
from settlement.queries.master import Master

logger = logging.getLogger(__name__)


def doubts_about(
    series: Mapping[str, Drafts], plans: PlanDrafts, edits: MasterEdits, master: Master, actor: Actor
) -> list[Problem]:
    """Returns a note for each file and pattern. The drafts must have passed their checks."""
    doubts = Doubts()
    try:
        with np.errstate(all="ignore"):  # A missing figure is NaN.
            for drafts in series.values():
                if isinstance(drafts, SheetDrafts):
                    doubt_sheets(doubts, drafts, master.as_of)
                elif isinstance(drafts, SeriesDrafts) and drafts.kind.layout is METERS:
                    doubt_readings(doubts, drafts, series, plans, master)
                elif isinstance(drafts, SeriesDrafts):
                    doubt_series(doubts, drafts, master.as_of)
            doubt_plans(doubts, plans, master, actor)
            doubt_loss_rates(doubts, edits, master)
    except DatabaseError:
        raise
    except Exception:  # Advice must never cost a sender the gate closure.
        logger.exception("An import's figures could not be compared")
        return [*doubts.notes(), Problem.of(NOT_COMPARED, doubt="failed")]
    return doubts.notes()
