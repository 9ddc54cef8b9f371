"""What is asked before points of the work list are added or marked."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.queries.filters import CodeField
from portal.queries.meters.work_list import Selection, demand_contracts, generation_groups, only_contract
from portal.queries.names import party_names
from portal.web.forms import DayField
from settlement.formats.cells import TEXT_LENGTH
from settlement.vocabulary import Area, Voltage

NO_CHOICE = [("", "–")]


class SelectionForm(forms.Form):
    def __init__(self, data: Any, selection: Selection) -> None:
        super().__init__(data)


class DismissForm(SelectionForm):
    reason = forms.CharField(label=_("Note for the history (optional)"), required=False, max_length=500)


class NewPointsForm(SelectionForm):
    name = forms.CharField(
        label=_("Name"),
        required=False,
        max_length=TEXT_LENGTH,
        help_text=_("If blank, each is named by its code."),
    )
    valid_from = DayField(
        label=_("Valid from"), required=False, help_text=_("If blank, the day of each one's first reading.")
    )


class SupplyPointsForm(NewPointsForm):
    field_order = ("contract", "voltage", "retailer")

    voltage = forms.ChoiceField(label=_("Voltage"), choices=Voltage.choices)
    retailer = CodeField(
        label=_("Retailer's party code"), required=False, help_text=_("If blank, the contract's holder.")
    )

    def __init__(self, data: Any, selection: Selection) -> None:
        super().__init__(data, selection)
        contracts, lines = demand_contracts(selection.viewer), selection.lines
        names = party_names(row.party for row in contracts)
        choices = [
            (c.contract, f"{c.contract} {Area(c.area).label} {names.get(c.party, '')}") for c in contracts
        ]
        areas = {area for line in lines for area in line.areas.split()}
        likely = lines and only_contract(contracts, areas, min(line.first_date for line in lines))
        self.fields["contract"] = forms.ChoiceField(
            label=_("Contract"), choices=NO_CHOICE + choices, initial=likely.contract if likely else ""
        )
        self.order_fields(self.field_order)


class PlantsForm(NewPointsForm):
    def __init__(self, data: Any, selection: Selection) -> None:
        super().__init__(data, selection)
        choices = [(code, f"{code} {name}") for code, name in generation_groups(selection.viewer).items()]
        self.fields["group"] = forms.ChoiceField(label=_("Group"), choices=NO_CHOICE + choices)
        self.order_fields(["group"])
