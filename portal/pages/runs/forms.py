from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer
from portal.web.forms import DayField, MonthField, area_choices
from settlement.vocabulary import StageName

TRIAL = "trial", _("Keep it as a trial, never published or billed")


class RunForm(forms.Form):
    area = forms.ChoiceField(label=_("Area"))
    first_date = DayField(label=_("First day"))
    last_date = DayField(label=_("Last day"))
    stage = forms.ChoiceField(
        label=_("Stage"),
        choices=StageName.choices,
        widget=forms.RadioSelect,
        help_text=_(
            "速報 and 確報 use the submitted plans. 修正報 uses the deemed plans, and is the one billed."
        ),
    )
    fills_gaps = forms.BooleanField(
        label=_("Fill missing readings with estimates"),
        required=False,
        help_text=_(
            "For 速報 only. A plant takes its plans, and a supply point its readings of earlier days. "
            "Nothing that is filled is ever billed."
        ),
    )
    ending = forms.ChoiceField(
        label=_("When it is complete"),
        choices=[
            ("publish", _("Publish it to the participants")),
            ("hold", _("Hold it until a clerk has looked at it")),
            TRIAL,
        ],
        initial="publish",
        widget=forms.RadioSelect,
    )

    def __init__(self, viewer: Viewer, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["area"].choices = area_choices(viewer.areas)  # type: ignore[attr-defined]
        if viewer.is_company:  # Nobody reviews a held run.
            endings = [("publish", _("Publish it as the estimate")), TRIAL]
            self.fields["ending"].choices = endings  # type: ignore[attr-defined]


class RunFilter(forms.Form):
    area = forms.ChoiceField(label=_("Area"), required=False)
    month = MonthField(label=_("Delivery month"), required=False)
    stage = forms.ChoiceField(label=_("Stage"), choices=[("", _("All")), *StageName.choices], required=False)

    def __init__(self, viewer: Viewer, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["area"].choices = area_choices(viewer.areas, with_all=True)  # type: ignore[attr-defined]
