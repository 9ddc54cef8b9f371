"""How far the periodic tasks have got, so that they need not go through history again."""

from django.db import models


class Bookmark(models.Model):
    """It is stored with the rows that it speaks of, so it holds after a crash, a restore or a long stop."""

    name = models.CharField(max_length=32, primary_key=True)
    number = models.PositiveBigIntegerField(default=0)  # Of the last change that was dealt with.
    mark = models.TextField(blank=True)  # Whatever else the task has to remember.
