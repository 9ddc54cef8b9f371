"""Which file store is this database's own."""

from django.db import models
from django.db.models import Q


class StoreTie(models.Model):
    """The one row has the same token as the store's marker. Without it, the database has no store yet."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    token = models.CharField(max_length=32)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="storetie_one_row")]
