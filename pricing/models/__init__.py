from pricing.models.findings import Finding, FindingKind, FindingState
from pricing.models.results import CalculatedDay, Calculation

__all__ = ["CalculatedDay", "Calculation", "Finding", "FindingKind", "FindingState"]
