"""What a run takes from the catalogue."""

from collections.abc import Mapping
from dataclasses import dataclass

from settlement.models import MasterRow
from settlement.parameters import Definition
from settlement.queries.extra_rules import CombinedRules, ExtraRules
from settlement.queries.input_kinds import InputKind
from settlement.queries.master import Master


@dataclass(frozen=True)
class RunRules:
    """Every package's rule sets, and every input that can alter an amount. `Catalogue.extra` builds it."""

    rule_sets: tuple[type[ExtraRules], ...]
    input_kinds: Mapping[str, InputKind]  # By the layout's name.
    master_models: tuple[type[MasterRow], ...]
    parameters: tuple[Definition, ...]

    def for_area(self, master: Master, area: str) -> CombinedRules:
        return CombinedRules([rule_set(master, area) for rule_set in self.rule_sets])
