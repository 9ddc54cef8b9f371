"""Tables and their constraints."""

from negawatt.models.applications import Application
from negawatt.models.master import Agreement, Membership, SuppressionGroup, Terms
from negawatt.models.results import GroupDay

__all__ = ["Agreement", "Application", "GroupDay", "Membership", "SuppressionGroup", "Terms"]
