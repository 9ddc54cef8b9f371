"""Saved answers to the questions that files raise."""

from django.db import models
from django.db.models import Q

from settlement.models.fields import code_field

NAME_LENGTH = 60


class ReadingProfile(models.Model):
    """It belongs either to the clerks of some areas, or to a party."""

    name = models.CharField(max_length=NAME_LENGTH)
    areas = models.CharField(max_length=100, blank=True)  # Separated by spaces.
    party = code_field(blank=True)
    saved = models.JSONField()  # As `answers_to_save` gives it.
    tables = models.JSONField()  # The readings that it was saved from, which put its answers into words.
    saved_by = models.CharField(max_length=150)
    saved_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["name", "areas", "party"], name="profile_name_once"),
            models.CheckConstraint(
                condition=(Q(areas="") & ~Q(party="")) | (~Q(areas="") & Q(party="")),
                name="profile_has_one_owner",
            ),
        ]
