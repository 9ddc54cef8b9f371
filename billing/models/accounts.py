"""Each party's account with an area: its entries, what awaits a second clerk, and figures kept for speed."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.bookkeeping import book
from billing.models.documents import Document, Payment
from billing.models.fields import two_clerks, user_field
from settlement.formats.cells import TEXT_LENGTH
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area

REASON_LENGTH = 2000


class EntryKind(models.TextChoices):
    DOCUMENT = book.DOCUMENT, pgettext_lazy("account entry", "Document")
    RECEIPT = book.RECEIPT, pgettext_lazy("account entry", "Money received")
    PAYOUT = book.PAYOUT, pgettext_lazy("account entry", "Money paid out")
    SET_OFF = book.SET_OFF, pgettext_lazy("account entry", "Set-off")
    INTEREST = book.INTEREST, pgettext_lazy("account entry", "Late interest")
    WRITE_OFF = book.WRITE_OFF, pgettext_lazy("account entry", "Write-off")
    INSTALMENTS = book.INSTALMENTS, pgettext_lazy("account entry", "Instalment plan")
    REVERSAL = book.REVERSAL, pgettext_lazy("account entry", "Reversal")


class ConcessionKind(models.TextChoices):
    INSTALMENTS = book.INSTALMENTS, pgettext_lazy("account entry", "Instalment plan")
    WRITE_OFF = book.WRITE_OFF, pgettext_lazy("account entry", "Write-off")


class ConcessionState(models.TextChoices):
    REQUESTED = "requested", _("Awaiting approval")
    APPROVED = "approved", pgettext_lazy("concession", "Approved")
    SENT_BACK = "sent_back", pgettext_lazy("concession", "Sent back")
    UNDONE = "undone", pgettext_lazy("concession", "Undone")


class Concession(models.Model):
    """An instalment plan or a write-off on one bill. It reaches the account when a second clerk approves."""

    area = choice_field(Area)
    party = code_field()
    document = models.ForeignKey(Document, models.PROTECT, related_name="concessions")
    kind = choice_field(ConcessionKind)
    state = choice_field(ConcessionState)
    yen = models.PositiveBigIntegerField()  # With tax.
    parts = models.PositiveSmallIntegerField(null=True)
    reason = models.TextField()
    remark = models.TextField(blank=True)  # Why it was sent back or undone.
    requested_by = user_field()
    requested_at = models.DateTimeField()
    approved_by = user_field()
    approved_at = models.DateTimeField(null=True)
    closed_by = user_field()
    closed_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            one_of("concession", "area", Area.values),
            one_of("concession", "kind", ConcessionKind.values),
            one_of("concession", "state", ConcessionState.values),
            two_clerks("concession"),
            models.UniqueConstraint(
                fields=["document"], condition=Q(state="requested"), name="concession_one_pending"
            ),
        ]


class Entry(models.Model):
    """The database refuses to change or delete one. A mistake is reversed by another."""

    area = choice_field(Area)
    party = code_field()
    kind = choice_field(EntryKind)
    day = models.DateField()  # From which it counts.
    yen = models.BigIntegerField()  # What it adds to the balance. Positive is owed to the operator.
    amount = models.PositiveBigIntegerField()  # Its size, which a set-off and a plan have too.
    tax = models.BigIntegerField(default=0)  # The part of `yen` that is tax, in a document or a write-off.
    refund_yen = models.PositiveBigIntegerField(default=0)  # The part of a payout that returns credit.
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="entries")
    # In a set-off, `document` is what the party owes, and this what it is owed.
    against = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+", db_index=False)
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="entry")
    concession = models.ForeignKey(Concession, models.PROTECT, null=True, related_name="entries")
    due_date = models.DateField(null=True)
    # Only for a document that was due before it had been out for the days to pay.
    interest_after = models.DateField(null=True)
    schedule = models.JSONField(null=True)  # A plan's parts, each a due date and yen.
    reference = models.CharField(max_length=TEXT_LENGTH, blank=True)  # In a reversal, the reason.
    recorded_by = user_field()
    recorded_at = models.DateTimeField()

    class Meta:
        indexes = [
            models.Index(fields=["party", "area", "day"], name="entry_by_account"),
            models.Index(fields=["area", "day"], name="entry_by_day"),
        ]
        constraints = [
            one_of("entry", "area", Area.values),
            one_of("entry", "kind", EntryKind.values),
            models.UniqueConstraint(
                fields=["document"], condition=Q(kind="document"), name="entry_of_document_once"
            ),
            models.CheckConstraint(
                condition=Q(yen=0) | Q(yen=F("amount")) | Q(yen=-F("amount")), name="entry_moves_its_amount"
            ),
        ]


class OpenPart(models.Model):
    """What is left of a sum once every entry is counted. Worked out from the entries, whenever they grow."""

    area = choice_field(Area)
    party = code_field()
    document = models.ForeignKey(Document, models.PROTECT, related_name="open_parts")
    due_date = models.DateField()
    yen = models.BigIntegerField()  # Positive is owed to the operator.
    is_interest = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["area", "party"], name="open_part_by_account")]


class Standing(models.Model):
    """An account's figures for a span of days. Worked out like `OpenPart`, from its last entry onwards."""

    area = choice_field(Area)
    party = code_field()
    since = models.DateField()
    until = models.DateField()  # The first day on which they no longer hold.
    last_day = models.DateField()  # Of the account's latest entry.
    balance_yen = models.BigIntegerField()  # Receivable, less payable, less credit.
    credit_yen = models.BigIntegerField()
    receivable_yen = models.BigIntegerField()
    payable_yen = models.BigIntegerField()
    overdue_receivable_yen = models.BigIntegerField()
    overdue_payable_yen = models.BigIntegerField()
    overdue_since = models.DateField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "party", "since"], name="standing_once")]


class JournalName(models.Model):
    """What an area's books call one of the journal's accounts, where that is not the default."""

    area = choice_field(Area)
    account = models.CharField(max_length=32)
    name = models.CharField(max_length=TEXT_LENGTH)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "account"], name="journal_name_once")]
