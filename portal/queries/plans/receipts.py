"""Receipts for submissions, cut down to the plans that the viewer may see."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import Count, F, Max, Min, OuterRef, Q, QuerySet, Subquery

from portal.access import viewer_of, visible
from portal.models import User
from portal.queries.files.readings import recorded_readings
from portal.queries.plans.versions import ReceivedVersion, with_windows
from settlement.formats.questions import Reading
from settlement.models import Change, PlanVersion, SourceFile
from settlement.models.changes import ChangeKind
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import histories_of


@dataclass(frozen=True)
class Receipt:
    number: int
    received_at: datetime
    sender: str
    plans: list[ReceivedVersion]
    files: list[SourceFile]  # Those that these plans came in.
    unchanged_count: int | None  # Plans that were in force already. Only the sender is told.
    readings: list[Reading]

    @property
    def recorded_as(self) -> int:
        """Returns the change's number, which a submission with no new plan has too, though no receipt."""
        return self.number


def _submitted_versions(user: User) -> QuerySet[PlanVersion]:
    return visible(user, PlanVersion).filter(change__kind=ChangeKind.SUBMISSION)


def _of_newest(chosen: Q, contracts: Collection[str], count: int) -> Q:
    """Selects the versions from the oldest change on that can be among the newest so many."""
    # With a join, PostgreSQL would walk everyone's changes, and start parallel workers for that.
    number = Change.objects.filter(pk=OuterRef("change"), kind=ChangeKind.SUBMISSION).values("number")
    submitted = PlanVersion.objects.alias(number=Subquery(number)).filter(chosen, number__isnull=False)
    changes = submitted.order_by("-change").values("change").distinct()
    newest = (Change.objects.filter(pk__in=changes.filter(contract=code)[:count]) for code in contracts)
    spans = (rows.aggregate(found=Count("pk"), first=Min("pk"), lowest=Min("number")) for rows in newest)
    if not (full := [(span["first"], span["lowest"]) for span in spans if span["found"] == count]):
        return Q()
    first, lowest = max(full)
    # Both columns, so that the indexes of both tables serve.
    return Q(change__gte=first, change__number__gte=lowest)


def receipt_summaries(
    user: User, *, contract: str = "", date: date | None = None, newest: int | None = None
) -> QuerySet[PlanVersion, Any]:
    """Returns a row for each submission of the user's parties' plans, newest first.

    A row counts only the plans that pass the filters. With `newest`, only so many rows are sure to be
    there, and whole.
    """
    filters = {name: value for name, value in (("contract", contract), ("date", date)) if value}
    chosen = Q(viewer_of(user).held_by_staff(), **filters)
    versions = _submitted_versions(user).filter(chosen)
    if newest and not date:
        held = {holding.contract.contract for holding in viewer_of(user).staff_holdings}
        versions = versions.filter(_of_newest(chosen, held, newest))
    receipts = versions.values(
        number=F("change__number"), sender=F("change__sender"), received_at=F("change__received_at")
    )
    return receipts.annotate(
        plan_count=Count("pk"),
        first_date=Min("date"),
        last_date=Max("date"),
        first_contract=Min("contract"),
        contract_count=Count("contract", distinct=True),
    ).order_by("-number")


def find_receipt(user: User, number: int) -> Receipt | None:
    """Returns a receipt with those of its plans that the user may see, or None if there are none.

    A colleague sees the plans of the parties that they share with the sender; a clerk, their areas' plans.
    """
    submitted = _submitted_versions(user).filter(change__number=number)
    # One query, since the API answers every submission with its receipt.
    rows = list(submitted.values("contract", "date", "file_id", "change__user", "change__summary"))
    if not rows:
        return None
    histories = histories_of([(row["contract"], row["date"]) for row in rows])
    unchanged_count = sum(count["unchanged"] for count in rows[0]["change__summary"])
    versions = [
        version for key in sorted(histories) for version in histories[key] if version.number == number
    ]
    files = list(SourceFile.objects.filter(pk__in={row["file_id"] for row in rows}).order_by("pk"))
    return Receipt(
        number=number,
        received_at=versions[0].received_at,
        sender=versions[0].sender,
        plans=with_windows(PartialMaster(number, {contract for contract, _ in histories}), versions),
        files=files,
        readings=recorded_readings(user, files[0].change) if files else [],
        unchanged_count=unchanged_count if rows[0]["change__user"] == user.pk else None,
    )
