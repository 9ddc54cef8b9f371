"""A billing's amounts, and whether it can be approved."""

from django.conf import settings
from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from billing.models import Billing, BillingState, Difference
from billing.queries.outdated import is_revised
from portal.catalogue import CATALOGUE
from portal.models import Job
from settlement.calc.amounts import Amounts
from settlement.models import Charge
from settlement.queries.changes import latest_number
from settlement.queries.exports import AMOUNT_COLUMNS

ISSUING_KIND = "billing"
NET_WITH_TAX = F("shortage_yen") + F("shortage_tax") - F("surplus_yen") - F("surplus_tax")


def has_operator_details() -> bool:
    """Returns whether the settings that a qualified invoice needs are there."""
    return bool(settings.OPERATOR["name"] and settings.OPERATOR["registration_number"])


def is_stale(billing: Billing) -> bool:
    """Returns whether a first bill can no longer be approved, because its run's inputs have been revised."""
    return billing.run is not None and is_revised(billing.run, latest_number(), extra=CATALOGUE.extra)


def issuing_job(billing: Billing) -> Job | None:
    """Returns the job of a billing that is approved and not yet issued."""
    if billing.state != BillingState.APPROVED:
        return None
    return Job.objects.filter(kind=ISSUING_KIND, params__billing=billing.pk).order_by("pk").last()


def source_run_id(billing: Billing) -> int | None:
    """Returns the run that a billing's amounts come from. Until a re-bill is issued, that is its trial."""
    return billing.run_id if billing.issued_at else billing.trial_id or billing.run_id


def contract_rows(billing: Billing) -> QuerySet[Difference]:
    """Returns each contract's amounts with `net`, and `is_in_run`: false for a holder refunded in full."""
    charges = Charge.objects.filter(
        run=source_run_id(billing), contract=OuterRef("contract"), party=OuterRef("party")
    )
    return billing.differences.annotate(net=NET_WITH_TAX, is_in_run=Exists(charges))


def total(billing: Billing) -> Amounts:
    sums = billing.differences.aggregate(**{f"all_{name}": Sum(name, default=0) for name in AMOUNT_COLUMNS})
    return Amounts.of(list(map(int, sums.values())))
