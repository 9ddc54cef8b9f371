"""Master data. Each row is one version, in force from change number `since` up to `until`.

Rows refer to each other by code, not by foreign key, because a code outlives its versions. The
operations check those references.
"""

from datetime import date
from typing import Any, ClassVar, Self

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from settlement.formats import layouts
from settlement.formats.bank_cells import NAME_LENGTH
from settlement.formats.cells import TEXT_LENGTH
from settlement.formats.records import Layout
from settlement.models.changes import Change, SourceFile
from settlement.models.fields import choice_field, code_field, ends_after_start, one_of, versioned
from settlement.vocabulary import (
    NO,
    YES,
    AccountType,
    Answer,
    Area,
    ContractKind,
    EnergySource,
    Scheme,
    Sharing,
    Voltage,
)


class MasterRow(models.Model):
    layout: ClassVar[Layout]
    affects_amounts: ClassVar[bool] = True  # Whether a changed row has its days calculated again.
    is_idle_when_new: ClassVar[bool] = False  # A new code alters no amount until other inputs name it.
    shared_columns: ClassVar[tuple[str, ...]] = ()  # Those on which all the rows of one code must agree.

    change = models.ForeignKey(Change, models.PROTECT, editable=False, related_name="+")
    file = models.ForeignKey(SourceFile, models.PROTECT, null=True, editable=False, related_name="+")
    since = models.PositiveBigIntegerField(editable=False)
    until = models.PositiveBigIntegerField(null=True, editable=False)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, editable=False, related_name="+")

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return " / ".join(str(part) for part in self.key if part)

    @classmethod
    def as_of(cls, number: int) -> "models.QuerySet[Self]":
        return cls._default_manager.filter(Q(until=None) | Q(until__gt=number), since__lte=number)

    @classmethod
    def in_force(cls) -> "models.QuerySet[Self]":
        return cls._default_manager.filter(until=None)

    @classmethod
    def from_row(cls, row: tuple[Any, ...]) -> Self:
        return cls(**dict(zip(cls.layout.names, row, strict=True)))

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self.layout.key_names)

    @property
    def row(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self.layout.names)

    @property
    def shown_row(self) -> dict[str, Any]:
        """Returns the values by column, with its label in place of each fixed word."""
        values = zip(self.layout.names, self.row, strict=True)
        return {n: label() if (label := getattr(self, f"get_{n}_display", None)) else v for n, v in values}


class MasterRepeat(models.Model):
    """The versions of one master table that a file gave again, as a block of their primary keys."""

    change = models.ForeignKey(Change, models.PROTECT, related_name="+")
    file = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="+", db_index=False)
    kind = models.CharField(max_length=32)
    block = models.BinaryField()


class Period(models.Model):
    valid_from = models.DateField(_("valid from"))
    valid_to = models.DateField(
        _("valid to"), null=True, blank=True, help_text=_("Inclusive. Blank is open.")
    )

    class Meta:
        abstract = True

    @property
    def last_date(self) -> date:
        return self.valid_to or date.max

    def covers(self, day: date) -> bool:
        return self.valid_from <= day <= self.last_date


class Dated(models.Model):
    """Settings that can change from a date: the row with the latest `effective_from` so far applies."""

    effective_from = models.DateField(
        _("effective from"),
        null=True,
        blank=True,
        help_text=_("Leave blank at first. To change something from a date, add a row with that date."),
    )

    class Meta:
        abstract = True

    @property
    def first_date(self) -> date:
        return self.effective_from or date.min


def _bank_field(label: Any, length: int = NAME_LENGTH) -> "models.CharField[str, str]":
    return models.CharField(label, max_length=length, blank=True, default="")


class Party(MasterRow):
    layout = layouts.PARTIES
    affects_amounts = False

    party = code_field(_("party code"))
    name = models.CharField(_("name"), max_length=TEXT_LENGTH)
    registration_number = models.CharField(_("registration number"), max_length=14, blank=True)
    address = models.CharField(_("address"), max_length=TEXT_LENGTH, blank=True)
    payer_code = _bank_field(_("payer code"), 10)
    # The bank account as it was last entered. Money goes only to one that billing holds as approved.
    bank_code = _bank_field(_("bank code"), 4)
    bank_name = _bank_field(_("bank name in kana"))
    branch_code = _bank_field(_("branch code"), 3)
    branch_name = _bank_field(_("branch name in kana"))
    account_type = choice_field(AccountType, _("account type"), blank=True, default="")
    account_number = _bank_field(_("account number"), 7)
    account_name = _bank_field(_("account holder in kana"))

    class Meta:
        verbose_name = _("party")
        verbose_name_plural = _("parties")
        constraints = versioned("party", "party")


class Contract(MasterRow, Period, Dated):
    layout = layouts.CONTRACTS
    shared_columns = ("kind", "area", "valid_from", "valid_to", "external")

    contract = code_field(_("contract code"), db_index=True)
    party = code_field(_("party code"), db_index=True)
    kind = choice_field(ContractKind, _("kind"))
    area = choice_field(Area, _("area"))
    external = choice_field(
        Answer,
        _("external"),
        default=NO,
        db_default=NO,
        help_text=_("A counterparty's contract, which is not settled here. It has no results and no bill."),
    )

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        constraints = [
            *versioned("contract", "contract", "effective_from"),
            ends_after_start("contract"),
            one_of("contract", "kind", ContractKind.values),
            one_of("contract", "area", Area.values),
        ]

    @property
    def is_external(self) -> bool:
        return self.external == YES


class GroupRow(MasterRow, Dated):
    """What every kind of balancing group has. Their codes share one namespace."""

    group = code_field(_("group code"), db_index=True)
    contract = code_field(_("contract code"), db_index=True)
    name = models.CharField(_("name"), max_length=TEXT_LENGTH)

    class Meta:
        abstract = True


class Group(GroupRow):
    layout = layouts.GROUPS

    scheme = choice_field(
        Scheme,
        _("FIT scheme"),
        default=Scheme.ORDINARY.value,
        db_default=Scheme.ORDINARY.value,
        help_text=_("It decides the price of the group's imbalance. To change it from a date, add a row."),
    )

    class Meta:
        verbose_name = _("generation group")
        verbose_name_plural = _("generation groups")
        constraints = versioned("group", "group", "effective_from")


class PlantLink(MasterRow, Period):
    layout = layouts.PLANTS

    plant = code_field(_("plant code"), db_index=True)
    name = models.CharField(_("name"), max_length=TEXT_LENGTH)
    group = code_field(_("group code"), db_index=True)
    priority = models.PositiveSmallIntegerField(
        _("priority"), null=True, blank=True, help_text=_("Used for plans sent in OCCTO's XML. Blank is 99.")
    )
    sub_priority = models.PositiveSmallIntegerField(_("sub-priority"), null=True, blank=True)
    energy_source = choice_field(
        EnergySource,
        _("energy source"),
        blank=True,
        default="",
        db_default="",
        help_text=_("The market page adds up the plans of solar and wind plants."),
    )

    class Meta:
        verbose_name = _("plant and buyer")
        verbose_name_plural = _("plants and buyers")
        constraints = [*versioned("plant", "plant", "group", "valid_from"), ends_after_start("plant")]


class SupplyPoint(MasterRow, Period):
    layout = layouts.SUPPLY_POINTS

    supply_point = code_field(_("supply point number"), db_index=True)
    name = models.CharField(_("name"), max_length=TEXT_LENGTH)
    voltage = choice_field(Voltage, _("voltage"))
    contract = code_field(_("contract code"), db_index=True)
    retailer = code_field(_("retailer's party code"), db_index=True)

    class Meta:
        verbose_name = _("supply point")
        verbose_name_plural = _("supply points")
        constraints = [
            *versioned("supply_point", "supply_point", "valid_from"),
            ends_after_start("supply_point"),
            one_of("supply_point", "voltage", Voltage.values),
        ]
        # It holds all that a run reads, in the order in which that is grouped.
        indexes = [
            models.Index(
                fields=[
                    "contract",
                    "retailer",
                    "voltage",
                    "valid_from",
                    "valid_to",
                    "supply_point",
                    "since",
                    "until",
                ],
                name="supply_point_terms",
            )
        ]


class SharingRule(MasterRow, Dated):
    """It moves only the members' shares, so it revises no bill. `DayResult.sharing` follows it instead."""

    layout = layouts.SHARING_RULES
    affects_amounts = False

    contract = code_field(_("contract code"), db_index=True)
    sharing_rule = choice_field(Sharing, _("sharing rule"))

    class Meta:
        verbose_name = _("sharing rule")
        verbose_name_plural = _("sharing rules")
        constraints = [
            *versioned("sharing_rule", "contract", "effective_from"),
            one_of("sharing_rule", "sharing_rule", Sharing.values),
        ]


class LossRate(MasterRow):
    layout = layouts.LOSS_RATES

    area = choice_field(Area, _("area"))
    voltage = choice_field(Voltage, _("voltage"))
    percent = models.DecimalField(_("loss rate in percent"), max_digits=5, decimal_places=3)
    valid_from = models.DateField(_("valid from"))

    class Meta:
        verbose_name = _("loss rate")
        verbose_name_plural = _("loss rates")
        constraints = [
            *versioned("loss_rate", "area", "voltage", "valid_from"),
            one_of("loss_rate", "area", Area.values),
            one_of("loss_rate", "voltage", Voltage.values),
            models.CheckConstraint(condition=Q(percent__gte=0, percent__lt=100), name="loss_rate_below_100"),
        ]


class Parameter(MasterRow):
    """A number that a regulator or the operator can change, looked up by delivery date."""

    layout = layouts.PARAMETERS

    parameter = code_field(_("parameter"))
    area = choice_field(Area, _("area"), blank=True, help_text=_("Blank applies to every area."))
    value = models.DecimalField(_("value"), max_digits=13, decimal_places=3)
    valid_from = models.DateField(_("valid from"))
    source = models.CharField(_("source"), max_length=TEXT_LENGTH)

    class Meta:
        verbose_name = _("parameter")
        verbose_name_plural = _("parameters")
        constraints = [
            *versioned("parameter", "parameter", "area", "valid_from"),
            one_of("parameter", "area", ["", *Area.values]),
            models.CheckConstraint(condition=~Q(source=""), name="parameter_has_source"),
        ]
