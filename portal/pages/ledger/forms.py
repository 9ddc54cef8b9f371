from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Document
from billing.models.accounts import REASON_LENGTH
from portal.pages.billing.forms import PaidForm
from portal.templatetags.figures import signed
from portal.workflows.ledger.money import Way
from settlement.formats.cells import TEXT_LENGTH


class MoneyForm(PaidForm):
    field_order = ["way", "yen", "paid_date", "document"]
    way = forms.ChoiceField(label=_("Kind"), choices=Way.choices)
    yen = forms.IntegerField(label=_("Amount (yen)"), min_value=1)
    document = forms.ModelChoiceField(Document.objects.none(), label=_("Document"), required=False)

    def __init__(
        self, *args: Any, area: str, party: str, left: Iterable[tuple[Document, int]] = (), **options: Any
    ) -> None:
        """The form offers the documents that have something `left`, and takes any of the account's."""
        super().__init__(*args, **options)
        field = self.fields["document"]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = Document.objects.filter(area=area, party=party).defer("content")
        choices = [(one.pk, f"{one.number} ({signed(yen)})") for one, yen in left]
        field.widget.choices = [("", gettext("None: the oldest due first")), *choices]


class ReversalForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        help_text=_("Only clerks see it."),
        max_length=TEXT_LENGTH,
        widget=forms.TextInput({"size": 60}),
    )


class RequestForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        help_text=_("Only clerks see it."),
        max_length=REASON_LENGTH,
        widget=forms.Textarea({"rows": 3}),
    )


class PartsForm(forms.Form):
    parts = forms.IntegerField(label=_("Number of instalments"))


class PlanForm(RequestForm):
    parts = forms.IntegerField(label=_("Number of instalments"), widget=forms.HiddenInput)


class WriteOffForm(RequestForm):
    field_order = ["yen"]
    yen = forms.IntegerField(label=_("Amount (yen)"), min_value=1)


class RemarkForm(forms.Form):
    remark = forms.CharField(
        label=_("Reason"),
        help_text=_("Only clerks see it."),
        max_length=REASON_LENGTH,
        widget=forms.Textarea({"rows": 2}),
    )
