"""What an aggregator applies for. A field is named after the column that it fills."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from negawatt.vocabulary import (
    MAX_STATEMENT_LENGTH,
    BaselineMethod,
    Basis,
    Method,
    Requirement,
    Scheme,
    TradeType,
)
from portal.pages.negawatt.fields import CodeField, SitesField
from portal.queries.names import party_names
from portal.queries.negawatt.counterparties import contracts_in_area, retailers
from portal.web.forms import DayField
from settlement.calc.arrays import MAX_KWH
from settlement.formats.cells import TEXT_LENGTH
from settlement.vocabulary import Area, ContractKind

Choices = list[tuple[str, Any]]
UNCHOSEN: Choices = [("", "–")]


def offer(form: forms.Form, **choices: Choices) -> None:
    for name, offered in choices.items():
        cast(forms.ChoiceField, form.fields[name]).choices = offered


def party_choices(codes: Iterable[str]) -> Choices:
    return [(code, f"{name} ({code})") for code, name in sorted(party_names(codes).items())]


def contract_choices(area: str, day: date, kinds: Iterable[str] = ContractKind.values) -> Choices:
    return [(code, f"{code} {name}") for code, name in sorted(contracts_in_area(area, day, kinds).items())]


def retailer_choices(area: str = "") -> Choices:
    return UNCHOSEN + party_choices(retailers(area))


def offer_retailers(form: forms.Form, area: str = "") -> None:
    choices = retailer_choices(area)
    offer(form, retailer=choices, further_retailers=choices[len(UNCHOSEN) :])


def _price(label: Any, help_text: Any) -> forms.DecimalField:
    return forms.DecimalField(
        label=label, help_text=help_text, required=False, min_value=Decimal(0), max_digits=6, decimal_places=2
    )


def _statement(requirement: Requirement) -> forms.CharField:
    return forms.CharField(
        label=requirement.label, max_length=MAX_STATEMENT_LENGTH, widget=forms.Textarea({"rows": 2})
    )


class AgreementForm(forms.Form):
    valid_from = DayField(label=_("First day"))
    retailer = forms.ChoiceField(label=_("Retailer"))
    further_retailers = forms.MultipleChoiceField(
        label=_("Further retailers at the same price"),
        required=False,
        widget=forms.SelectMultiple({"size": 5}),
        help_text=_("Each gets an agreement of its own. Hold Ctrl or ⌘ to choose several."),
    )
    basis = forms.ChoiceField(label=_("Price basis"), choices=Basis.choices)
    yen_per_kwh = _price(
        _("Price in yen per kWh"),
        _("The fixed or retail price, without tax. Leave it blank for a market price."),
    )
    wheeling_yen_per_kwh = _price(_("Wheeling charge in yen per kWh"), _("It is taken off a retail price."))


class TermsForm(AgreementForm):
    retailer = forms.ChoiceField(
        label=_("Retailer"),
        required=False,
        help_text=_("Agreements with further retailers can be added later."),
    )
    trade_type = forms.ChoiceField(
        label=_("Trade type"),
        choices=TradeType.choices,
        initial=TradeType.OTHER_CUSTOMERS.value,
        help_text=_("Only type 1-2 is settled as imbalance. The other types' results are only measured."),
    )
    scheme = forms.ChoiceField(label=_("Scheme"), choices=Scheme.choices)
    third_party = forms.CharField(
        label=_("Third party"),
        required=False,
        max_length=TEXT_LENGTH,
        help_text=_("Only when trading through one."),
    )
    agreed_kwh = forms.IntegerField(
        label=_("Agreed quantity in kWh a slot"),
        required=False,
        min_value=1,
        max_value=MAX_KWH,
        help_text=_("Only for a fixed-quantity contract, which needs no adjustment agreement."),
    )
    dispatch_ok = _statement(Requirement.DISPATCH)
    supply_management_ok = _statement(Requirement.SUPPLY_MANAGEMENT)
    data_protection_ok = _statement(Requirement.DATA_PROTECTION)


class ContractForm(TermsForm):
    party = forms.ChoiceField(label=_("Applicant"))
    area = forms.ChoiceField(label=_("Area"), choices=[*UNCHOSEN, *Area.choices])
    contract = CodeField(
        label=_("Contract code"), help_text=_("Keep this one, or give the code that you were issued.")
    )


class MethodsForm(forms.Form):
    method = forms.TypedChoiceField(label=_("Imbalance method"), choices=Method.choices, coerce=int)
    baseline_method = forms.ChoiceField(label=_("Baseline method"), choices=BaselineMethod.choices)
    first_date = DayField(label=_("First day"))


class SettingsForm(MethodsForm):
    name = forms.CharField(label=_("Group name"), max_length=TEXT_LENGTH)
    demand_contract = forms.ChoiceField(label=_("Demand contract"))
    retailer = forms.ChoiceField(
        label=_("Retailer"), help_text=_("The demand contract's holder, or one of its member retailers.")
    )
    field_order = ["group", "name", "demand_contract", "retailer"]


class GroupForm(SettingsForm):
    group = CodeField(
        label=_("Group code"), help_text=_("Keep this one, or give the code that you were issued.")
    )
    sites = SitesField()


class SortForm(MethodsForm):
    sites = SitesField()
    field_order = ["sites"]


class JoinForm(forms.Form):
    sites = SitesField()
    first_date = DayField(label=_("First day"))


class LeaveForm(forms.Form):
    sites = SitesField()
    last_date = DayField(label=_("Last day in the group"))


class DecisionForm(forms.Form):
    confirmed = forms.MultipleChoiceField(choices=Requirement.choices, required=False)
    reason = forms.CharField(
        label=_("Reason for returning it"),
        required=False,
        max_length=MAX_STATEMENT_LENGTH,
        widget=forms.Textarea({"rows": 2}),
    )
