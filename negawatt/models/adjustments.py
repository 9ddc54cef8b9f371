"""Documents of adjustment money, and what each side says to them and to agreements."""

from datetime import date
from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import Q

from negawatt.formats.adjustments import Content
from negawatt.vocabulary import Side
from settlement.models import Run
from settlement.models.fields import choice_field, code_field, one_of
from settlement.models.freezing import declare_frozen
from settlement.vocabulary import Area

declare_frozen(
    dict.fromkeys(
        ("negawatt_adjustmentdocument", "negawatt_agreementanswer", "negawatt_documentanswer"), "TRUE"
    )
)


def document_number(contract: str, retailer: str, month: date, serial: int) -> str:
    """It says nothing of who the aggregator is, or of how many other documents there are."""
    return f"{contract}-{retailer}-{month:%Y%m}-{serial}"


class AdjustmentMonth(models.Model):
    """A billed month, whose documents follow the agreements and the spot prices."""

    area = choice_field(Area)
    month = models.DateField()
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")  # The latest that was billed.
    # If it was billed before there were documents: contract, party, retailer and the `Amount` of that time.
    undocumented = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "month"], name="adjustment_month_once")]


class AdjustmentDocument(models.Model):
    """The database refuses to change or delete one. The columns repeat `content`, for searching."""

    area = choice_field(Area)
    month = models.DateField(db_index=True)
    contract = code_field()
    party = code_field(db_index=True)  # The aggregator.
    retailer = code_field(db_index=True)
    serial = models.PositiveIntegerField()  # Within the contract, retailer and month.
    corrects = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    as_of = models.PositiveBigIntegerField()  # Of the agreements and spot prices.
    issued_at = models.DateTimeField()
    content = models.JSONField()
    seal = models.CharField(max_length=64)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "retailer", "month", "serial"], name="adjustment_document_once"
            )
        ]

    def __str__(self) -> str:
        return document_number(self.contract, self.retailer, self.month, self.serial)

    def party_of(self, side: str) -> str:
        return self.party if side == Side.AGGREGATOR else self.retailer

    @cached_property
    def printed(self) -> Content:
        return Content.from_json(self.content)


class Verdict(models.Model):
    """A confirmation or an objection. A later one takes its place, and both stay on record."""

    is_confirmed = models.BooleanField()
    reason = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    answered_at = models.DateTimeField()

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(condition=Q(is_confirmed=True) | ~Q(reason=""), name="%(class)s_says_why")
        ]


class AgreementAnswer(Verdict):
    contract = code_field(db_index=True)
    retailer = code_field()
    change_number = models.PositiveBigIntegerField()  # Of the change that brought the version.


class DocumentAnswer(Verdict):
    document = models.ForeignKey(AdjustmentDocument, models.PROTECT, related_name="answers")
    side = choice_field(Side)

    class Meta(Verdict.Meta):
        constraints = [*Verdict.Meta.constraints, one_of("document_answer", "side", Side.values)]


class AgreementWatch(models.Model):
    """Its one row says how far notices and documents have followed the agreements and spot prices."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    followed_as_of = models.PositiveBigIntegerField(default=0)
    upgraded_as_of = models.PositiveBigIntegerField(default=0)  # The last change before there was this row.

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="agreement_watch_once")]
