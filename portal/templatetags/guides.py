"""`{% guide_url as url %}` gives the section of the reader's guide that explains this page."""

from django import template
from django.template import Context
from django.urls import reverse

from portal.queries.guides.roles import section_about

register = template.Library()


@register.simple_tag(takes_context=True)
def guide_url(context: Context) -> str:
    viewer, match = context.get("viewer"), getattr(context.get("request"), "resolver_match", None)
    if not (viewer and match and (found := section_about(match.view_name, viewer))):
        return ""
    guide, section = found
    return f"{reverse(guide.route)}#{section.key}"
