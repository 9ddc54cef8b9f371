"""What other pages say during a participant's first run."""

from django import template
from django.conf import settings
from django.template import RequestContext
from django.urls import reverse

from portal.queries.first_run.first_account import is_unclaimed
from portal.queries.first_run.statements import has_statement

WAY_BACK = "checklist"  # In the session: the address of the checklist that files were last sent from.

register = template.Library()
register.simple_tag(is_unclaimed)


@register.simple_tag(takes_context=True)
def way_to_checklist(context: RequestContext) -> str:
    """Returns the checklist's address for those who are working through it, and else nothing."""
    if not settings.IS_PARTICIPANT:
        return ""
    if address := context["request"].session.get(WAY_BACK):
        return str(address)
    return "" if has_statement(context["viewer"]) else reverse("first-run:checklist")
