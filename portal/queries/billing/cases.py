"""Re-billing cases and their amounts, as a viewer may see them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import QuerySet

from billing.models import (
    BasisShare,
    Billing,
    BillingState,
    Case,
    CaseOrigin,
    CaseState,
    CauseShare,
    Difference,
    Document,
)
from billing.models.billings import PENDING
from billing.models.cases import UNDECIDED
from billing.queries import breakdowns
from billing.queries.breakdowns import Net, net_by
from portal.access import Viewer, in_any_area, viewer_of, visible
from portal.models import Job, JobState, User
from portal.queries.billing.case_versions import shown_cases
from portal.queries.shown import Shown
from settlement.calc.amounts import Amounts
from settlement.models import Change

RESETTLING_KIND = "resettling"
UNFINISHED_JOB_STATES = (JobState.QUEUED, JobState.RUNNING)
MAX_CHANGES_SHOWN = 20


@dataclass(frozen=True)
class CaseRecord:
    id: int
    origin: str
    cause: str
    state: str
    areas: str
    first_month: date
    last_month: date
    revision: int
    opened_at: datetime
    finished_at: datetime | None
    is_for_clerk: bool  # The viewer is a clerk of one of its areas. Only then are the rest given.
    remark: str | None
    opened_by: str | None
    requested_by: str | None
    approved_by: str | None
    successor: int | None
    version: str | None

    def get_origin_display(self) -> str:
        return str(CaseOrigin(self.origin).label)

    def get_state_display(self) -> str:
        return str(CaseState(self.state).label)


def cases_for(user: User) -> QuerySet[Case]:
    """Returns the cases that the user may see, newest first, with all that `case_record` reads."""
    return visible(user, Case).select_related("opened_by", "requested_by", "approved_by").order_by("-pk")


def clerks_cases(user: User) -> QuerySet[Case]:
    """Returns the cases that touch one of the user's areas as a clerk."""
    return cases_for(user).filter(in_any_area(viewer_of(user)))


def _record(viewer: Viewer, case: Case, shown: Shown) -> CaseRecord:
    is_clerk = not viewer.areas.isdisjoint(case.areas.split())

    def username(user: User | None) -> str | None:
        return user.username if user and is_clerk else None

    return CaseRecord(
        id=case.pk,
        origin=case.origin,
        cause=case.cause,
        state=case.state,
        areas=case.areas,
        first_month=case.first_month,
        last_month=case.last_month,
        revision=case.revision,
        opened_at=case.opened_at,
        finished_at=case.finished_at,
        is_for_clerk=is_clerk,
        remark=case.remark if is_clerk else None,
        opened_by=username(case.opened_by),
        requested_by=username(case.requested_by),
        approved_by=username(case.approved_by),
        successor=case.successor_id if is_clerk else None,
        version=shown.version if is_clerk else None,
    )


def case_records(viewer: Viewer, cases: Iterable[Case]) -> list[CaseRecord]:
    rows = list(cases)
    return [_record(viewer, *pair) for pair in zip(rows, shown_cases(rows, viewer.user.pk), strict=True)]


def case_record(viewer: Viewer, case: Case) -> CaseRecord:
    return case_records(viewer, [case])[0]


def count_undecided(viewer: Viewer) -> int:
    """Returns how many cases wait for the viewer as a clerk."""
    return Case.objects.filter(in_any_area(viewer), state__in=UNDECIDED).count() if viewer.areas else 0


def _of_case(case: Case, party: str | None) -> dict[str, object]:
    return {"billing__case": case} if party is None else {"billing__case": case, "party": party}


def differences(user: User, case: Case, party: str | None = None) -> QuerySet[Difference]:
    """Returns the case's refunds and extra charges that the user may see, of one party or of all."""
    return visible(user, Difference).filter(**_of_case(case, party))


class Breakdown(NamedTuple):
    by_month: dict[date, Net]
    by_fiscal_year: dict[int, Net]
    by_cause: dict[str, Net] | None  # None until the causes are worked out.
    by_basis: dict[str, Amounts]  # Empty if all of it is at the imbalance price.

    @property
    def total(self) -> Net:
        return Net(*map(sum, zip(Net(), *self.by_month.values(), strict=True)))


def breakdown(user: User, case: Case, party: str | None = None) -> Breakdown:
    """Returns the sums of `differences` by month, fiscal year, cause and price basis."""
    months = net_by(differences(user, case, party), "billing__month")
    shares = visible(user, CauseShare).filter(**_of_case(case, party))
    is_explained = not breakdowns.unexplained(case.billings.all()).exists()
    causes = breakdowns.by_cause(shares) if is_explained else None
    bases = breakdowns.by_basis(
        differences(user, case, party), visible(user, BasisShare).filter(**_of_case(case, party))
    )
    return Breakdown(months, breakdowns.by_fiscal_year(months), causes, bases)


def nets_by_case(user: User, case_ids: Sequence[int]) -> dict[int, dict[str, Net]]:
    """Returns each case's net amount for each party that the user may see."""
    nets: dict[int, dict[str, Net]] = {pk: {} for pk in case_ids}
    amounts = visible(user, Difference).filter(billing__case__in=case_ids)
    for (pk, party), net in net_by(amounts, "billing__case", "party").items():
        nets[pk][party] = net
    return nets


class Sides(NamedTuple):
    extra: int
    refunds: int


def sides(nets: Iterable[Net]) -> Sides:
    """Returns the total extra charges and refunds, with tax, of parties that are each netted already."""
    amounts = [net.with_tax for net in nets]
    return Sides(sum(yen for yen in amounts if yen > 0), -sum(yen for yen in amounts if yen < 0))


def party_rows(user: User, case: Case, party: str) -> list[tuple[Difference, list[Document]]]:
    """Returns a party's amounts for each month and contract, each with the documents issued for it."""
    documents: dict[tuple[int, str], list[Document]] = {}
    for document in (
        visible(user, Document).filter(**_of_case(case, party)).defer("content").order_by("serial")
    ):
        documents.setdefault((document.billing_id, document.contract), []).append(document)
    rows = differences(user, case, party).select_related("billing").order_by("billing__month", "contract")
    return [(row, documents.get((row.billing_id, row.contract), [])) for row in rows]


def case_billings(user: User, case: Case) -> list[Billing]:
    """Returns the case's billings in the clerk's areas, without those that were dropped."""
    billings = visible(user, Billing).filter(case=case).exclude(state=BillingState.DROPPED)
    return list(billings.order_by("month", "area"))


def _change_numbers(billings: Iterable[Billing]) -> set[int]:
    return {number for billing in billings for number in billing.inputs}


def revised_inputs(user: User, billings: Iterable[Billing]) -> QuerySet[Change]:
    """Returns the latest changes that led to these billings, newest first."""
    numbers = sorted(_change_numbers(billings))[-MAX_CHANGES_SHOWN:]
    return visible(user, Change).filter(number__in=numbers).defer("plan_days").order_by("-number")


def related_case_ids(user: User, case: Case, billings: Iterable[Billing]) -> list[int]:
    """Returns the other cases whose pending months were altered by the same changes as these billings."""
    numbers = _change_numbers(billings)
    pending = visible(user, Billing).filter(state__in=PENDING, case__isnull=False).exclude(case=case)
    return sorted({pk for pk, inputs in pending.values_list("case", "inputs") if numbers & set(inputs)})


def overlapping_case_ids(user: User, case: Case) -> list[int]:
    """Returns the other cases that hold amounts for some of this one's months."""
    months = {"area__in": case.areas.split(), "month__range": (case.first_month, case.last_month)}
    pending = (
        visible(user, Billing).filter(**months, state__in=PENDING, case__isnull=False).exclude(case=case)
    )
    return sorted(set(pending.values_list("case", flat=True)))


def job_key_prefix(case: Case) -> str:
    return f"case-job:{case.pk}:"


def current_job(case: Case) -> Job | None:
    """Returns the case's unfinished job, or else a trial under way in its areas, or else its last job."""
    trials = Job.objects.filter(kind=RESETTLING_KIND, state__in=UNFINISHED_JOB_STATES).order_by("pk")
    own = Job.objects.filter(key__startswith=job_key_prefix(case)).order_by("pk").last()
    if own and not own.is_finished:
        return own
    return next((job for job in trials if set(job.areas.split()) & set(case.areas.split())), own)
