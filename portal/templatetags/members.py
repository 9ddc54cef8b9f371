"""The words for a sharing rule."""

from django import template

from settlement.formats.reports.sharing_words import rule_name, rule_text

register = template.Library()
register.filter("sharing_rule_name", rule_name)
register.filter("sharing_rule_text", rule_text)
