"""Labels on statements."""

from django import template

from settlement.formats.reports import statement_words

register = template.Library()
register.filter("basis_label", statement_words.basis_name)
