"""What the pages of a document and of a member's invoice show of replacements."""

from typing import Any

from django import forms
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext_lazy as _

from billing.queries.replacements import Issued, in_force
from settlement.formats.cells import TEXT_LENGTH


class ReasonForm(forms.Form):
    reason = forms.CharField(
        label=_("Why it is replaced"),
        help_text=_("It is printed on each replacement, which names its original and moves no money."),
        max_length=TEXT_LENGTH,
    )


def replacement_context(issued: Issued, pdf_url: str) -> dict[str, Any]:
    """`current` is the version in force: the last replacement, or else the original."""
    prefetch_related_objects([issued], "replacements")
    replacements = list(issued.replacements.all())
    return {
        "replacements": replacements,
        "current": in_force(issued),
        "pdf_url": pdf_url,
        "current_pdf_url": f"{pdf_url}?replacement={len(replacements)}" if replacements else pdf_url,
    }
