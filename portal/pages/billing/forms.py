from collections.abc import Collection, Iterable
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db.models import BigIntegerField
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.formats.content import Content
from billing.models import DisputeState, Document, Side
from billing.models.cases import MAX_CAUSE_LENGTH
from billing.models.disputes import MAX_MESSAGE_LENGTH
from portal.templatetags.figures import percent, signed, slot_time
from portal.web.forms import DayField, MonthField, area_choices
from settlement.calc.arrays import SLOTS
from settlement.formats.cells import TEXT_LENGTH
from settlement.vocabulary import StageName

ALL = [("", _("All"))]


def _textarea(rows: int) -> forms.Textarea:
    return forms.Textarea({"rows": rows})


def _set_choices(form: forms.Form, name: str, choices: list[Any]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = choices


class DocumentFilters(forms.Form):
    area = forms.ChoiceField(label=_("Area"), required=False)
    month = MonthField(label=_("Delivery month"), required=False)
    side = forms.ChoiceField(label=_("Kind"), required=False, choices=[*ALL, *Side.choices])
    status = forms.ChoiceField(
        label=_("State"),
        required=False,
        choices=[*ALL, ("unpaid", _("Unpaid")), ("overdue", _("Overdue")), ("paid", _("Paid"))],
    )
    q = forms.CharField(label=_("Number, contract or party"), required=False, max_length=TEXT_LENGTH)
    billing = forms.IntegerField(
        required=False, min_value=1, max_value=BigIntegerField.MAX_BIGINT, widget=forms.HiddenInput
    )

    def __init__(self, *args: Any, areas: Collection[str]) -> None:
        super().__init__(*args)
        _set_choices(self, "area", area_choices(areas, with_all=True))


class PaidForm(forms.Form):
    paid_date = DayField(label=_("Date of payment"))
    reference = forms.CharField(label=_("Payment reference"), required=False, max_length=TEXT_LENGTH)


class _IdsField(forms.IntegerField):
    widget = forms.MultipleHiddenInput

    def clean(self, value: Any) -> list[int]:
        clean_one = super().clean
        return [clean_one(text) for text in value or ()]


class PayInFullForm(PaidForm):
    document = _IdsField(label=_("Document"), min_value=0, max_value=BigIntegerField.MAX_BIGINT)


class PaymentForm(PaidForm):
    field_order = ["yen"]
    yen = forms.IntegerField(label=_("Amount (yen)"), min_value=1)
    seen_outstanding = forms.IntegerField(widget=forms.HiddenInput)


class PrepareForm(forms.Form):
    stage = forms.ChoiceField(label=_("Stage"), choices=StageName.choices)


class CauseForm(forms.Form):
    cause = forms.CharField(
        label=_("Cause of the miscalculation"),
        help_text=_("It is printed on every correction, so name no party in it."),
        max_length=MAX_CAUSE_LENGTH,
        widget=_textarea(3),
    )


class CaseForm(CauseForm):
    areas = forms.MultipleChoiceField(label=_("Areas"), widget=forms.CheckboxSelectMultiple)
    first_month = MonthField(label=_("First month"))
    last_month = MonthField(label=_("Last month"))

    def __init__(self, *args: Any, areas: Collection[str], **options: Any) -> None:
        super().__init__(*args, **options)
        _set_choices(self, "areas", area_choices(areas))


class RevisionForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)


class RequestForm(CauseForm, RevisionForm):
    # Those that the amounts correct. The page has a tick box for each.
    disputes = _IdsField(label=_("Disputes"), min_value=0, max_value=BigIntegerField.MAX_BIGINT)


class RemarkForm(forms.Form):
    remark = forms.CharField(label=_("Why it is sent back"), max_length=MAX_CAUSE_LENGTH, widget=_textarea(2))


class _MultipleFileInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _MultipleFileInput

    def clean(self, data: Any, initial: Any = None) -> "list[UploadedFile[bytes]]":
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class CorrectionsForm(forms.Form):
    corrections = _FilesField(
        label=_("Corrected files"),
        help_text=_("Prices, readings or master data, in the layouts of any import."),
    )
    corrected_plans = forms.BooleanField(
        label=_("The plans in XML are OCCTO's corrected plans"), required=False
    )


class MessageForm(forms.Form):
    text = forms.CharField(label=_("Message"), max_length=MAX_MESSAGE_LENGTH, widget=_textarea(5))


class ReplyForm(MessageForm):
    state = forms.ChoiceField(label=_("State"), choices=DisputeState.choices)


class ReasonForm(forms.Form):
    reason = forms.CharField(
        label=_("Why no correction follows"),
        help_text=_("The party of each dispute that this ends will read it."),
        max_length=MAX_MESSAGE_LENGTH,
        widget=_textarea(3),
    )


class EndingForm(ReasonForm):
    correction = forms.TypedChoiceField(
        label=_("Issued document that corrects it, if any"), required=False, coerce=int, empty_value=None
    )

    def __init__(self, *args: Any, corrections: Iterable[Document]) -> None:
        super().__init__(*args)
        choices = [(one.pk, f"{one.title} {one.number} ({signed(one.owed_yen)})") for one in corrections]
        _set_choices(self, "correction", [("", "–"), *choices])
        if not choices:
            self.fields["correction"].widget = forms.HiddenInput()


class DisputeForm(MessageForm):
    field_order = ["tax_rate", "day", "slot"]
    tax_rate = forms.TypedChoiceField(label=_("Line of the document"), coerce=int)
    day = DayField(label=_("Day, if you know it"), required=False)
    slot = forms.TypedChoiceField(
        label=_("Slot, if you know it"),
        required=False,
        coerce=int,
        empty_value=None,
        choices=[("", "–"), *((slot, f"{slot} ({slot_time(slot)})") for slot in range(1, SLOTS + 1))],
    )

    def __init__(self, *args: Any, content: Content, **options: Any) -> None:
        super().__init__(*args, **options)
        label = gettext("%(side)s, %(kwh)s kWh, %(yen)s yen, tax at %(rate)s")
        side = Side(content.side).label
        lines = [
            (rate, label % {"side": side, "kwh": f"{kwh:,}", "yen": f"{yen:,}", "rate": percent(rate)})
            for rate, _before, (kwh, yen, _tax) in content.lines
        ]
        _set_choices(self, "tax_rate", lines)
        self.fields["day"].widget.attrs.update(min=str(content.first_date), max=str(content.last_date))
