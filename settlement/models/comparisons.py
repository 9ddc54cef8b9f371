"""Stored answers to "why did it change?". Runs never change, so a comparison is worked out once."""

from django.db import models

from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


class Comparison(models.Model):
    """The difference between two settlements of an area. It is written whole, in one transaction."""

    key = models.CharField(max_length=64, unique=True)  # Of the run that each side takes for each date.
    area = choice_field(Area)
    days = models.BinaryField()  # The area's net imbalance in each state, by date and kind of contract.

    class Meta:
        constraints = [one_of("comparison", "area", Area.values)]


class ContractComparison(models.Model):
    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="contracts", db_index=False)
    contract = code_field()
    party = code_field()  # The holder.
    totals = models.BinaryField()  # The period's kWh, yen and tax in each state.
    days = models.BinaryField()  # The unrounded change by date and cause.

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["comparison", "contract", "party"], name="contract_comparison_once"
            )
        ]
