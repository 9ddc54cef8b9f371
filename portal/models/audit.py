"""Who did what. Changes to inputs are on record as numbered changes; this holds everything else."""

from django.db import models
from django.utils.translation import gettext

from portal.models.accounts import User
from settlement.models.fields import choice_field, code_field
from settlement.vocabulary import Area


class AuditEntry(models.Model):
    happened_at = models.DateTimeField(db_index=True)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    actor = models.CharField(max_length=150)
    action = models.TextField()  # An English template, translated for each reader.
    params = models.JSONField(default=dict)
    area = choice_field(Area, blank=True)  # Blank concerns every area's clerks.
    party = code_field(blank=True)
    url = models.CharField(max_length=300, blank=True)
    is_viewing = models.BooleanField(default=False)  # A clerk opened a page. These far outnumber the rest.

    class Meta:
        indexes = [
            models.Index(fields=["happened_at"], condition=models.Q(is_viewing=False), name="audit_actions")
        ]

    @property
    def text(self) -> str:
        return str(gettext(self.action) % self.params)
