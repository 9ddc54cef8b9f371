"""The forms that confirm an agreement or a document, or object to it."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from negawatt.vocabulary import MAX_STATEMENT_LENGTH, Side
from portal.web.guards import Request


class AnswerForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        help_text=_("An objection needs one. The other company and the TSO read it."),
        required=False,
        max_length=MAX_STATEMENT_LENGTH,
        widget=forms.Textarea({"rows": 3}),
    )

    def clean(self) -> dict[str, Any]:
        return self.cleaned_data | {"is_confirmed": "confirm" in self.data}


class AgreementAnswerForm(AnswerForm):
    number = forms.IntegerField(label=_("Version"), widget=forms.HiddenInput)


class DocumentAnswerForm(AnswerForm):
    side = forms.ChoiceField(label=_("Answer for"), choices=Side.choices, required=False)


def said(request: Request) -> str:
    if "confirm" in request.POST:
        return gettext("Your confirmation is recorded.")
    return gettext("Your objection is recorded, and the other company and the TSO are told.")
