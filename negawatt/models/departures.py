"""A clerk's decision to bill a plan that still counts the baselines of sites which have left."""

from django.db import models
from django.db.models import Q

from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


class AcceptedDeparture(models.Model):
    area = choice_field(Area)
    contract = code_field()
    date = models.DateField()
    digest = models.CharField(max_length=64)  # Of the sites and figures. Any others need a new decision.
    reason = models.TextField()
    accepted_by = models.CharField(max_length=150)
    accepted_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["contract", "date", "digest"], name="accepted_departure_once"),
            one_of("accepted_departure", "area", Area.values),
            models.CheckConstraint(condition=~Q(reason=""), name="accepted_departure_has_reason"),
        ]
