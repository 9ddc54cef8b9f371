"""Money that the bank says it has received: each transfer once, however many files tell of it."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.accounts import Entry
from settlement.formats.bank_cells import NAME_LENGTH
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Change, SourceFile
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


class TransferState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("bank", "To be assigned")
    BOOKED = "booked", pgettext_lazy("bank", "On the account")
    BY_HAND = "by_hand", pgettext_lazy("bank", "Recorded by hand")
    SET_ASIDE = "set_aside", pgettext_lazy("bank", "Set aside")
    CANCELLED = "cancelled", pgettext_lazy("bank", "Cancelled by the bank")
    APPLIED = "applied", pgettext_lazy("bank", "Cancellation applied")
    WITHDRAWN = "withdrawn", pgettext_lazy("bank", "Import withdrawn")


class Finding(models.TextChoices):
    """How a transfer was matched, or why it waits."""

    PAYER_CODE = "payer_code", _("Matched by payer code")
    DOCUMENT = "document", _("Matched by document number")
    CLERK = "clerk", _("Assigned by a clerk")
    LIKELY = "likely", _("Likely match by name and amount")
    UNKNOWN = "unknown", _("The payer is not known")
    WHICH_AREA = "which_area", _("The area is not clear")
    OTHER_AREA = "other_area", _("Imported by a clerk of another area")
    LIKE_BY_HAND = "like_by_hand", _("A like payment was recorded by hand")
    UNDONE = "undone", _("Undone by a clerk")
    NO_TRANSFER = "no_transfer", _("Its transfer has not been found")


class Payer(models.Model):
    payer_code = models.CharField(max_length=10, blank=True)
    payer_name = models.CharField(max_length=NAME_LENGTH, blank=True)
    edi = models.CharField(max_length=20, blank=True)

    class Meta:
        abstract = True


class Transfer(Payer):
    """A receipt, or the bank's cancellation of one."""

    account = models.CharField(max_length=20)  # The operator's: bank, branch and number.
    date = models.DateField(db_index=True)  # 勘定日
    value_date = models.DateField()  # From which it counts.
    yen = models.PositiveBigIntegerField()
    is_cancellation = models.BooleanField()
    cancels = models.OneToOneField("self", models.PROTECT, null=True, related_name="cancellation")
    state = choice_field(TransferState, db_index=True)
    finding = choice_field(Finding, blank=True)
    # Whose it is or, while it waits, whose it seems to be.
    party = code_field(blank=True)
    area = choice_field(Area, blank=True)
    areas = models.CharField(max_length=100, blank=True)  # Whose clerks see it, separated by spaces.
    sender_areas = models.CharField(max_length=100, blank=True)  # Where it may be booked without a clerk.
    remark = models.CharField(max_length=TEXT_LENGTH, blank=True)

    class Meta:
        constraints = [
            one_of("transfer", "state", TransferState.values),
            models.CheckConstraint(condition=Q(yen__gt=0), name="transfer_is_something"),
        ]


class TransferLine(Payer):
    """The record of one file that tells of a transfer."""

    transfer = models.ForeignKey(Transfer, models.PROTECT, related_name="lines")
    change = models.ForeignKey(Change, models.PROTECT, related_name="+")
    file = models.ForeignKey(SourceFile, models.PROTECT, related_name="+", db_index=False)
    sender_areas = models.CharField(max_length=100)
    record = models.PositiveIntegerField()
    date = models.DateField()  # The two kinds of file may date one cancellation differently.
    source = models.CharField(max_length=2)  # The file's 種別コード.
    reference = models.PositiveIntegerField()  # 照会番号, or 0.
    # Of its header-to-trailer block. They tell a file that overlaps another from one that continues it.
    first_reference = models.PositiveIntegerField()
    first_date = models.DateField()
    last_date = models.DateField()


class Booking(models.Model):
    """Says that an entry is a transfer's money. It goes when the transfer leaves the account."""

    transfer = models.ForeignKey(Transfer, models.PROTECT, related_name="bookings")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="booking")
