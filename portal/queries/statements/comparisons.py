"""What a user may read of the comparison between two runs, or between two stages of a month."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from django.http import Http404

from billing.queries.figures import last_published
from portal.access import viewer_of, visible
from portal.models import Job, User
from portal.queries.jobs.status import redacted
from portal.queries.statements.accounts import get_complete_run, month_bases, sees_every_run
from settlement.formats.reports.filled import FilledShare
from settlement.models import Comparison, ContractComparison
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.comparisons import AreaWaterfall, area_waterfall, comparison_key, find_comparison
from settlement.queries.filled import filled_shares
from settlement.queries.unconfirmed import unconfirmed_kwh

Shares = dict[Account, FilledShare]


def get_run_bases(user: User, before: int, after: int) -> tuple[Basis, Basis]:
    """Returns the bases of two complete runs of one area, or raises Http404."""
    first, second = get_complete_run(user, before), get_complete_run(user, after)
    if first.area != second.area:
        raise Http404
    return Basis.of_run(first), Basis.of_run(second)


def get_review_bases(user: User, run_id: int) -> tuple[Basis, Basis]:
    """Returns what was last published of a complete run's days, and the run, or raises Http404."""
    run = get_complete_run(user, run_id)
    if before := last_published(run):
        return before, Basis.of_run(run)
    raise Http404


def get_stage_bases(user: User, area: str, month: date, before: str, after: str) -> tuple[Basis, Basis]:
    """Returns the bases of two published stages of a month, or raises Http404."""
    bases = month_bases(user, area, month)
    if not {before, after} <= bases.keys():
        raise Http404
    return bases[before], bases[after]


class ReadableComparison(NamedTuple):
    contracts: QuerySet[ContractComparison]  # A participant's own, or for a clerk all.
    area: AreaWaterfall | None  # Only for a clerk.
    filled: list[Shares]  # Before and after: of those contracts, and for a clerk of the area.
    unconfirmed: list[Counter[Account]]  # kWh, before and after. Look up only the accounts of the above.


def readable_comparison(user: User, before: Basis, after: Basis) -> ReadableComparison | None:
    """Returns the user's part of a comparison, or None if it has not been worked out yet.

    A stored comparison does not say whether its runs are published, so access goes by the runs.
    """
    if not sees_every_run(user, before, after):
        raise Http404
    if (comparison := find_comparison(before, after)) is None:
        return None
    contracts = comparison.contracts.order_by("contract", "party")
    filled = [filled_shares(basis.days()) for basis in (before, after)]
    unconfirmed = [unconfirmed_kwh(basis.days()) for basis in (before, after)]
    if visible(user, Comparison).filter(pk=comparison.pk).exists():
        return ReadableComparison(contracts, area_waterfall(comparison), filled, unconfirmed)
    parties = viewer_of(user).parties
    own = [{account: shares[account] for account in shares if account.holder in parties} for shares in filled]
    return ReadableComparison(contracts.filter(party__in=parties), None, own, unconfirmed)


def job_key_prefix(user: User, before: Basis, after: Basis) -> str:
    return f"compare:{comparison_key(before, after)}:{user.pk}:"


def latest_job(user: User, before: Basis, after: Basis) -> Job | None:
    """Returns the user's latest job for a comparison. Of several users' jobs, the first does the work."""
    jobs = Job.objects.filter(user=user, key__startswith=job_key_prefix(user, before, after))
    job = jobs.order_by("pk").last()
    return job and redacted(user, job)
