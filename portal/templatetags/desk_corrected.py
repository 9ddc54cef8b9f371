"""Leads from another feature's page to a contract's corrected plan for the day."""

from datetime import date

from django import template

from portal.access import Viewer
from portal.queries.desk.corrected_plans import corrected_plan_of
from settlement.models import Contract

register = template.Library()


@register.simple_tag
def corrected_plan(viewer: Viewer, contract: Contract | str, day: date) -> object:
    """Returns the plan's `contract`, `date` and `differs`, if there is one that the viewer may see."""
    code = contract.contract if isinstance(contract, Contract) else contract
    return corrected_plan_of(viewer, code, day).values("contract", "date", "differs").first()
