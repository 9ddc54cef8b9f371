"""A billing's amounts, and whether it can be approved."""

from datetime import date, datetime

from django.conf import settings
from django.db.models import Exists, F, OuterRef, QuerySet
from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from billing.models import Billing, BillingState, Difference
from billing.queries.early_corrections import early_correction_warnings
from billing.queries.early_prices import early_price_warnings
from billing.queries.outdated import is_revised
from portal.catalogue import CATALOGUE
from portal.models import Job
from portal.queries.shown import Fact, Shown, last_action_at
from settlement.models import Charge, Run
from settlement.problems import Problem
from settlement.queries.bases import Basis
from settlement.queries.changes import latest_number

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


def warnings_of(billing: Billing, now: datetime) -> list[Problem]:
    """Returns what a clerk should know before approving it. None of that stops a bill."""
    run = Run.objects.filter(pk=source_run_id(billing) or 0).first()
    of_prices = early_price_warnings(Basis.of_run(run)) if run else []
    return [*of_prices, *early_correction_warnings(billing, now)]


def contract_rows(billing: Billing) -> QuerySet[Difference]:
    """Returns each contract's amounts with `net`, and `is_in_run`: false for a holder refunded in full."""
    charges = Charge.objects.filter(
        run=source_run_id(billing), contract=OuterRef("contract"), party=OuterRef("party")
    )
    return billing.differences.annotate(net=NET_WITH_TAX, is_in_run=Exists(charges))


def _subject(month: date) -> str:
    return gettext("The bill for %(month)s") % {"month": f"{month:%Y-%m}"}


def shown_billing(billing: Billing) -> Shown:
    """A billing's amounts never change: other amounts are another billing."""
    facts = [
        Fact(gettext_noop("State"), (billing.pk, billing.state), billing.get_state_display()),
        Fact(gettext_noop("Why it is sent back"), billing.remark),
    ]
    return Shown(
        _subject(billing.month), facts, lambda: last_action_at(reverse("billing:bill", args=[billing.pk]))
    )


def last_request(area: str, month: date) -> Billing | None:
    """Returns a month's first bill, or the latest request for it."""
    return Billing.objects.filter(area=area, month=month, sequence=1).order_by("pk").last()


def shown_month_bill(area: str, month: date) -> Shown:
    """Returns what asking for a month's bill rests on: how the latest request for it stands."""
    if billing := last_request(area, month):
        return shown_billing(billing)
    return Shown(_subject(month), [Fact(gettext_noop("State"), None), Fact("Why it is sent back", "")])
