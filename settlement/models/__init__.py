"""Tables and their constraints."""

from settlement.models.board import BoardDay, BoardMonth, KnockOn
from settlement.models.changes import Change, SourceFile, TableReadings
from settlement.models.comparisons import Comparison, ContractComparison
from settlement.models.corrected_plans import CorrectedPlan
from settlement.models.master import (
    Contract,
    Group,
    LossRate,
    MasterRepeat,
    MasterRow,
    Parameter,
    Party,
    PlantLink,
    SharingRule,
    SupplyPoint,
)
from settlement.models.mismatches import Mismatch, MismatchState, PlanCheck
from settlement.models.outside_codes import JepxCode, OcctoCode
from settlement.models.runs import Charge, ContractDay, DayResult, MemberDay, Run, RunDay
from settlement.models.series import PlanVersion, SentBlock, SeriesBlock
from settlement.models.set_aside import SetAsideChange, UnknownPoint
from settlement.models.store_ties import StoreTie

__all__ = [
    "BoardDay",
    "BoardMonth",
    "Change",
    "Charge",
    "Comparison",
    "Contract",
    "ContractComparison",
    "ContractDay",
    "CorrectedPlan",
    "DayResult",
    "Group",
    "JepxCode",
    "KnockOn",
    "LossRate",
    "MasterRepeat",
    "MasterRow",
    "MemberDay",
    "Mismatch",
    "MismatchState",
    "OcctoCode",
    "Parameter",
    "Party",
    "PlanCheck",
    "PlanVersion",
    "PlantLink",
    "Run",
    "RunDay",
    "SentBlock",
    "SeriesBlock",
    "SetAsideChange",
    "SharingRule",
    "SourceFile",
    "StoreTie",
    "SupplyPoint",
    "TableReadings",
    "UnknownPoint",
]
