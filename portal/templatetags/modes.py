"""`{% if "billing:document"|is_offered %}` goes around a link to a page that only one mode has."""

from django import template

from portal.modes import is_offered

register = template.Library()
register.filter(is_offered)
