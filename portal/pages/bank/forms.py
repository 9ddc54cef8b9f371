"""The forms of the bank's pages. They only parse."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer
from portal.queries.bank.transfers import account_choices
from portal.web.forms import DayField
from settlement.formats.cells import TEXT_LENGTH
from settlement.formats.layouts import BANK_ACCOUNT
from settlement.models import Party


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=TEXT_LENGTH)


class AssignmentForm(forms.Form):
    account = forms.ChoiceField(label=_("Party"))
    is_recorded = forms.NullBooleanField(
        label=_("If a like payment was recorded by hand"),
        required=False,
        widget=forms.Select(
            choices=[
                ("", _("Ask me")),
                ("true", _("This is that payment: do not count it again")),
                ("false", _("This is another payment: count both")),
            ]
        ),
    )

    def __init__(self, *args: Any, viewer: Viewer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["account"].choices = [("", "–"), *account_choices(viewer)]  # type: ignore[attr-defined]


class DueByForm(forms.Form):
    due_by = DayField(label=_("Only what is due by"), required=False)


class BatchForm(DueByForm):
    pay_date = DayField(label=_("Day of the transfers"))


class DetailsForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update(forms.fields_for_model(Party, ["payer_code", *BANK_ACCOUNT]))
