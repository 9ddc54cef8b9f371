"""The answers to writes, kept for those who send the same again."""

from django.db import models


class Answer(models.Model):
    """It is stored, without a status, before its request is carried out."""

    request_digest = models.CharField(max_length=64, unique=True)  # Of sender, key, address and content.
    received_at = models.DateTimeField(db_index=True)
    status = models.PositiveSmallIntegerField(null=True)  # HTTP's.
    content = models.JSONField(null=True)
