"""Tags that guard a form against being sent twice, or from a stale page."""

from typing import Any
from uuid import uuid4

from django import template
from django.template import Context, RequestContext
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import format_html
from django.utils.safestring import SafeString

from portal.queries.dependants import Confirmation
from portal.queries.shown import Shown
from portal.web.repeats import FORM_KEY
from portal.web.typed import take_typed

register = template.Library()


def _hidden(name: str, value: str) -> SafeString:
    return format_html('<input type="hidden" name="{}" value="{}">', name, value)


@register.simple_tag(takes_context=True)
def csrf_token(context: Context) -> SafeString:
    """Replaces Django's tag, so that no form can lack a key of its own, not even the admin's."""
    return format_html("{}{}", CsrfTokenNode().render(context), _hidden(FORM_KEY, uuid4().hex))


@register.simple_tag
def version_field(shown: Shown | Confirmation) -> SafeString:
    return _hidden("version", shown.version)


@register.inclusion_tag("parts/typed.html", takes_context=True)
def typed_before(context: RequestContext) -> dict[str, Any]:
    """Hands what was typed into a refused form to `portal.js`, which puts it back."""
    request = context.get("request")
    return take_typed(request) if request and hasattr(request, "session") else {}
