"""An aggregator's private terms with its customers. They are no input of a run, so they have no versions."""

from django.db import models

from settlement.formats.cells import TEXT_LENGTH
from settlement.models.fields import code_field


class Customer(models.Model):
    party = code_field()  # The aggregator.
    code = code_field()
    name = models.CharField(max_length=TEXT_LENGTH)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["party", "code"], name="customer_once")]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class CustomerSite(models.Model):
    """A site is its customer's until the aggregator's next row for it."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="sites")
    party = code_field()  # The customer's, so that a site cannot have two from one day.
    supply_point = code_field()
    valid_from = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["party", "supply_point", "valid_from"], name="customer_site_once")
        ]


class CustomerRate(models.Model):
    """What a customer is paid, without tax, until its next rate."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="rates", db_index=False)
    sen_per_kwh = models.PositiveIntegerField()
    valid_from = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["customer", "valid_from"], name="customer_rate_once")]
