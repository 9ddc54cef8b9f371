"""Where other packages' rules join the calculation. A catalogue lists any number of such rule sets."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import ClassVar

from django.core.exceptions import ImproperlyConfigured

from settlement.calc.arrays import Ints
from settlement.calc.correction import Corrected, Correction
from settlement.calc.deeming import GroupSplit
from settlement.calc.imbalance import CombinedVolumes, ExtraVolumes
from settlement.calc.market import Market
from settlement.models import DayResult, MasterRow
from settlement.queries.master import Master

Columns = Mapping[type[MasterRow], tuple[str, ...]]


def refuse_clashes(what: str, names: Iterable[str]) -> None:
    """Raises ImproperlyConfigured if a name occurs twice."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ImproperlyConfigured(f"More than one {what} is called {', '.join(repeated)}.")


class ExtraRules:
    """One rule set, for one area as of one change number. Any method may raise Refused."""

    # The columns that `digest` accounts for. All others enter a day's fingerprint without its help.
    digested_columns: ClassVar[Columns] = {}

    def __init__(self, master: Master, area: str) -> None:
        self.master, self.area = master, area

    def digest(self, day: date) -> str:
        """Returns a hash of what `digested_columns` hold for the day."""
        return ""

    def corrections(self, day: date, corrected: Corrected) -> list[Correction]:
        """Returns the mismatches that these rules find in the day's plans."""
        return []

    def group_splits(self, day: date, corrected: Corrected) -> list[GroupSplit]:
        """Returns how these rules apportion deemed totals over their groups, for a mismatch's steps."""
        return []

    def sites(self, day: date, market: Market) -> list[tuple[str, str]]:
        """Returns the contracts that these rules settle on supply points' readings, each with a point."""
        return []

    def needing_no_plan(self, day: date, market: Market) -> set[str]:
        """Returns the contracts that lack nothing if they submit no plan for the day."""
        return set()

    def volumes(self, day: date, corrected: Corrected, readings_wh: Ints) -> ExtraVolumes:
        """Returns these rules' groups and adjustments. `readings_wh` follows `Market.point_index`."""
        return ExtraVolumes()

    def keep(self, result: DayResult, volumes: ExtraVolumes) -> None:
        """Stores what `volumes` returned, inside the transaction that stores the day."""

    def differences(self, result: DayResult, volumes: ExtraVolumes) -> list[str]:
        """Names whatever `keep` stored with a result that differs from these volumes."""
        return []


class CombinedRules:
    """Has the methods of ExtraRules, and asks each rule set in turn. No rule set sees another's results."""

    def __init__(self, rule_sets: Sequence[ExtraRules]) -> None:
        self._rule_sets = rule_sets

    def digest(self, day: date) -> str:
        # Stripped, so that adding a rule set without a digest leaves stored fingerprints as they are.
        return "\n".join(rules.digest(day) for rules in self._rule_sets).rstrip("\n")

    def corrections(self, day: date, corrected: Corrected) -> list[Correction]:
        corrections = [row for rules in self._rule_sets for row in rules.corrections(day, corrected)]
        refuse_clashes("correction", (" ".join(row[:4]).strip() for row in corrections))
        return corrections

    def group_splits(self, day: date, corrected: Corrected) -> list[GroupSplit]:
        return [split for rules in self._rule_sets for split in rules.group_splits(day, corrected)]

    def sites(self, day: date, market: Market) -> list[tuple[str, str]]:
        return [site for rules in self._rule_sets for site in rules.sites(day, market)]

    def needing_no_plan(self, day: date, market: Market) -> set[str]:
        return {code for rules in self._rule_sets for code in rules.needing_no_plan(day, market)}

    def volumes(self, day: date, corrected: Corrected, readings_wh: Ints) -> CombinedVolumes:
        volumes = CombinedVolumes.of(
            [rules.volumes(day, corrected, readings_wh) for rules in self._rule_sets]
        )
        if volumes.groups:
            refuse_clashes("group", (*corrected.market.groups, *volumes.groups))
        return volumes

    def keep(self, result: DayResult, volumes: CombinedVolumes) -> None:
        for rules, part in zip(self._rule_sets, volumes.parts, strict=True):
            rules.keep(result, part)

    def differences(self, result: DayResult, volumes: CombinedVolumes) -> list[str]:
        pairs = zip(self._rule_sets, volumes.parts, strict=True)
        return [name for rules, part in pairs for name in rules.differences(result, part)]
