"""The place where another package's rules join the calculation. This base class adds nothing."""

from datetime import date

from settlement.calc.arrays import Ints
from settlement.calc.correction import Corrected, Correction
from settlement.calc.imbalance import ExtraVolumes
from settlement.models import DayResult
from settlement.queries.master import Master


class ExtraRules:
    """For one area, as of one change number. Any method may raise Refused."""

    def __init__(self, master: Master, area: str) -> None:
        self.master, self.area = master, area

    def digest(self, day: date) -> str:
        """Identifies the master data that these rules use on a day."""
        return ""

    def corrections(self, day: date, corrected: Corrected) -> list[Correction]:
        return []

    def volumes(self, day: date, corrected: Corrected, readings_wh: Ints) -> ExtraVolumes:
        """`readings_wh` has a row for each of `Market.point_index`."""
        return ExtraVolumes()

    def keep(self, result: DayResult, volumes: ExtraVolumes) -> None:
        """Called with what `volumes` returned, inside the transaction that stores the day."""

    def differences(self, result: DayResult, volumes: ExtraVolumes) -> list[str]:
        """Names whatever `keep` stored with a result that these volumes do not bear out."""
        return []
