"""What a kind of input that is stored in series blocks can alter."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto

from settlement.calc.causes import Cause
from settlement.formats.records import Layout


class Affects(Enum):
    """The first step of a run that reads an input. That step and all later ones are done again."""

    PLANS = auto()  # Their correction, and so the day's mismatches too.
    VOLUMES = auto()
    PRICES = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class InputKind:
    """A kind of input that belongs to a day. Unless it says otherwise, it counts as altering everything."""

    layout: Layout
    _: KW_ONLY
    affects: Affects = Affects.PLANS
    moves_stakes: bool = False  # It changes no plan, but mismatches are worked out again for their cost.
    # The partitions that an area's run reads. "{area}" stands for its code, and all areas share "".
    partitions: tuple[str, ...] = ("",)
    # The part of "Why it changed" that takes its effect on volumes.
    cause: Cause = Cause.MASTER
    # How many days before its date a row can be known. An earlier one gets a note. None sets no limit.
    days_ahead: int | None = None

    @property
    def corrects_plans(self) -> bool:
        return self.affects is Affects.PLANS or self.moves_stakes

    def partitions_of(self, area: str) -> list[str]:
        return [name.format(area=area) for name in self.partitions]
