"""The monthly statements of the parties' accounts."""

from datetime import date
from functools import cached_property

from django.db import models

from billing.formats.account_statements import StatementContent
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


def statement_number(area: str, party: str, month: date) -> str:
    return f"{area.upper()}-S{month:%Y%m}-{party}"


class AccountStatement(models.Model):
    """The database refuses to change or delete one. Each follows on from its account's one before."""

    area = choice_field(Area)
    party = code_field()
    month = models.DateField()
    # It closes with the entries up to this id that are dated up to this day. The next has all the others.
    last_entry = models.PositiveBigIntegerField()
    through = models.DateField()
    issued_at = models.DateTimeField()
    content = models.JSONField()
    seal = models.CharField(max_length=64)

    class Meta:
        constraints = [
            one_of("account_statement", "area", Area.values),
            models.UniqueConstraint(fields=["party", "area", "month"], name="account_statement_once"),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return statement_number(self.area, self.party, self.month)

    @cached_property
    def printed(self) -> StatementContent:
        return StatementContent.from_json(self.content)
