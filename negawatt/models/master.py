"""Negawatt master data, versioned like all the rest. Rules that span rows are in `operations`."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from negawatt.formats import layouts
from negawatt.vocabulary import (
    DECLARED,
    PRICED_BASES,
    BaselineMethod,
    Basis,
    Method,
    Requirement,
    Scheme,
    TradeType,
)
from settlement.formats.cells import TEXT_LENGTH
from settlement.models.fields import choice_field, code_field, ends_after_start, one_of, versioned
from settlement.models.master import Dated, GroupRow, MasterRow, Period
from settlement.vocabulary import Answer


def _one_open_period(table: str, *key: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(
        fields=key, condition=Q(until=None, valid_to=None), name=f"{table}_one_open_period"
    )


class Terms(MasterRow, Dated):
    layout = layouts.TERMS
    affects_amounts = False

    contract = code_field(_("contract code"), db_index=True)
    trade_type = choice_field(TradeType, _("trade type"))
    scheme = choice_field(Scheme, _("scheme"))
    dispatch_ok = choice_field(Answer, Requirement.DISPATCH.label)
    supply_management_ok = choice_field(Answer, Requirement.SUPPLY_MANAGEMENT.label)
    data_protection_ok = choice_field(Answer, Requirement.DATA_PROTECTION.label)
    third_party = models.CharField(_("third party"), max_length=TEXT_LENGTH, blank=True)
    agreed_kwh = models.PositiveBigIntegerField(_("agreed quantity in kWh a slot"), null=True, blank=True)

    class Meta:
        verbose_name = _("suppression terms")
        verbose_name_plural = _("suppression terms")
        constraints = [
            *versioned("terms", "contract", "effective_from"),
            one_of("terms", "trade_type", TradeType.values),
            one_of("terms", "scheme", Scheme.values),
            *(one_of("terms", requirement.value, Answer.values) for requirement in DECLARED),
        ]


class Agreement(MasterRow, Period):
    layout = layouts.AGREEMENTS
    affects_amounts = False  # Adjustment money passes between the parties, and is in no bill.

    contract = code_field(_("contract code"), db_index=True)
    retailer = code_field(_("retailer's party code"), db_index=True)
    basis = choice_field(Basis, _("price basis"))
    yen_per_kwh = models.DecimalField(
        _("price in yen per kWh"), max_digits=6, decimal_places=2, null=True, blank=True
    )
    wheeling_yen_per_kwh = models.DecimalField(
        _("wheeling charge in yen per kWh"), max_digits=6, decimal_places=2, null=True, blank=True
    )

    class Meta:
        verbose_name = _("adjustment agreement")
        verbose_name_plural = _("adjustment agreements")
        constraints = [
            *versioned("agreement", "contract", "retailer", "valid_from"),
            ends_after_start("agreement"),
            _one_open_period("agreement", "contract", "retailer"),
            one_of("agreement", "basis", Basis.values),
            models.CheckConstraint(
                condition=Q(yen_per_kwh__isnull=False) | ~Q(basis__in=PRICED_BASES),
                name="agreement_has_price",
            ),
            models.CheckConstraint(
                condition=Q(wheeling_yen_per_kwh=None)
                | Q(basis=Basis.RETAIL_LESS_WHEELING.value, wheeling_yen_per_kwh__lte=F("yen_per_kwh")),
                name="agreement_wheeling_within_price",
            ),
        ]


class SuppressionGroup(GroupRow):
    """One row holds the demand contract, the retailer and both methods, so a group cannot have two of any."""

    layout = layouts.GROUPS
    is_idle_when_new = True

    demand_contract = code_field(_("demand contract code"), db_index=True)
    retailer = code_field(_("retailer's party code"), db_index=True)
    method = models.PositiveSmallIntegerField(_("imbalance method"), choices=Method)
    baseline_method = choice_field(
        BaselineMethod, _("baseline method"), default=BaselineMethod.SUBMITTED.value
    )

    class Meta:
        verbose_name = _("suppression group")
        verbose_name_plural = _("suppression groups")
        constraints = [
            *versioned("suppression_group", "group", "effective_from"),
            one_of("suppression_group", "baseline_method", BaselineMethod.values),
            models.CheckConstraint(
                condition=Q(method__in=Method.values), name="suppression_group_method_known"
            ),
        ]


class Membership(MasterRow, Period):
    layout = layouts.SITES

    group = code_field(_("group code"), db_index=True)
    supply_point = code_field(_("supply point number"), db_index=True)

    class Meta:
        verbose_name = _("suppression site")
        verbose_name_plural = _("suppression sites")
        constraints = [
            *versioned("membership", "group", "supply_point", "valid_from"),
            ends_after_start("membership"),
            _one_open_period("membership", "group", "supply_point"),
        ]
