"""Following adjustment agreements: telling the retailer, taking its answer, and correcting billed months."""

from collections import defaultdict
from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.models import BilledMonth
from billing.operations.guards import lock_areas
from negawatt.models import Agreement, AgreementWatch, Terms
from negawatt.operations import answers
from negawatt.queries.adjustment_documents import news_since
from negawatt.queries.agreement_history import AgreementHistory, Revision, Version, agreement_histories
from negawatt.queries.groups import holder_on
from portal.access import Viewer
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Notice, Topic
from portal.queries.negawatt.agreements import days_text, get_agreement, price_words
from portal.queues import LONG
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.negawatt.adjustment_documents import issue_adjustments
from portal.workflows.negawatt.money_notices import answering, excerpt
from portal.workflows.negawatt.notices import negawatt_notice
from portal.workflows.negawatt.quantity_notices import quantity_notices
from portal.workflows.negawatt.veiling import veil_notices
from portal.workflows.notices.sending import notify, replace_notices
from settlement.actors import Progress
from settlement.models import Contract
from settlement.operations.changes import lock_numbering
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import japan_date, month_end

MADE = gettext_noop(
    "An adjustment agreement between %(contract)s and your company is recorded for %(days)s: "
    "%(new_phrase)s%(new)s. %(ask_phrase)s"
)
CHANGED = gettext_noop(
    "Your adjustment agreement with %(contract)s has changed for %(days)s. "
    "Before: %(old_phrase)s%(old)s. Now: %(new_phrase)s%(new)s. %(ask_phrase)s"
)
ASK = gettext_noop("Confirm it, or object.")
ASK_OF_MORE = gettext_noop("Other periods have changed too. Confirm it, or object.")
CONFIRMED = gettext_noop(
    "%(retailer)s has confirmed version %(number)s of its adjustment agreement with %(contract)s."
)
OBJECTED = gettext_noop(
    "%(retailer)s objects to version %(number)s of its adjustment agreement with %(contract)s: %(reason)s"
)


def _prefix(contract: str, retailer: str) -> str:
    return f"negawatt:agreement:{contract}:{retailer}:"


def _url(contract: str, retailer: str) -> str:
    return reverse("negawatt:agreement-history", args=[contract, retailer])


def _asking(history: AgreementHistory, version: Version, area: str) -> Notice:
    revision, *more = version.revisions
    (old_phrase, old), (new_phrase, new) = price_words(revision.old), price_words(revision.new)
    return negawatt_notice(
        f"{_prefix(history.contract, history.retailer)}{version.number}",
        history.retailer,
        area,
        CHANGED if version.former else MADE,
        _url(history.contract, history.retailer),
        contract=history.contract,
        days=days_text(revision.first, revision.valid_to),
        old_phrase=old_phrase,
        old=old,
        new_phrase=new_phrase,
        new=new,
        ask_phrase=ASK_OF_MORE if more else ASK,
    )


def _areas() -> dict[str, str]:
    """Returns the area of each contract that has had terms or an agreement."""
    has_any = Q(contract__in=Terms.objects.values("contract"))
    has_any |= Q(contract__in=Agreement.objects.values("contract"))
    return dict(Contract.objects.filter(has_any).order_by("since").values_list("contract", "area"))


@transaction.atomic
def follow_agreements(*, now: datetime) -> None:
    """Tells retailers of new versions, and corrects the billed months that these or spot prices alter."""
    watch, _ = AgreementWatch.objects.select_for_update().get_or_create()
    as_of, areas = latest_number(), _areas()
    news, notices = news_since(watch.followed_as_of), []
    revised: dict[str, list[Revision]] = defaultdict(list)
    for history in agreement_histories(news.contracts & areas.keys()).values():
        area = areas[history.contract]
        answered = max((version.number for version in history.versions if version.answers), default=0)
        for version in history.versions:
            if watch.followed_as_of < version.change_number <= as_of:
                revised[area] += version.revisions
                notices += [_asking(history, version, area)] if version.number > answered else []
    notices += quantity_notices(news.contracts, Master(watch.followed_as_of), Master(as_of))
    notify(notices, now=now)
    veil_notices()
    # Before the months are listed, so that none is being billed meanwhile from the former prices.
    lock_areas(areas.values())
    for area, month in sorted(
        BilledMonth.objects.filter(area__in=areas.values()).values_list("area", "month")
    ):
        is_revised = any(one.first <= month_end(month) and month <= one.last for one in revised[area])
        if is_revised or month in news.spot_months:
            issue_adjustments(area, month, now=now)
    watch.followed_as_of = as_of
    watch.save()


def _follow(job: Job, progress: Progress) -> Result:
    follow_agreements(now=timezone.now())
    return {}


FOLLOW = register(
    JobKind(
        "negawatt_agreements",
        gettext_noop("Adjustment agreements"),
        LONG,
        _follow,
        retry=Retry(Topic.NEGAWATT),
        is_kept=True,
    )
)


@periodic_task(every_seconds=10, for_participant=False)
def queue_agreement_news(now: datetime) -> None:
    """Queues the work once for each last change, and once after an upgrade, for the notices it inherits."""
    watch = AgreementWatch.objects.first() or AgreementWatch()
    if not (areas := set(_areas().values())):
        return
    last = news_since(watch.followed_as_of).last_number
    if last or watch.followed_as_of == watch.upgraded_as_of:
        enqueue(FOLLOW, {}, now=now, key=f"negawatt:agreements:{last}", areas=areas)


@transaction.atomic
def answer_agreement(
    viewer: Viewer,
    contract: str,
    retailer: str,
    *,
    number: int,
    is_confirmed: bool,
    reason: str = "",
    version: str | None = None,
    now: datetime,
) -> None:
    """Confirms version `number` for the retailer, or objects to it. Neither alters its effect."""
    lock_numbering()
    today, actor = japan_date(now), answering(viewer)
    record = get_agreement(viewer.user, contract, retailer, today)
    refuse_if_stale(record.shown, version)
    history = agreement_histories([contract])[contract, retailer]
    answer = answers.answer_agreement(
        history, number=number, is_confirmed=is_confirmed, reason=reason, actor=actor, now=now
    )
    message, url, area = CONFIRMED if is_confirmed else OBJECTED, _url(contract, retailer), record.area
    params = {
        "contract": contract,
        "retailer": f"{record.retailer_name} ({retailer})",
        "number": number,
        "reason": excerpt(answer.reason),
    }
    audit.record(actor, message, now=now, area=area, party=retailer, url=url, **params)
    prefix, readers = _prefix(contract, retailer), {} if is_confirmed else {"clerks": ""}
    if aggregator := holder_on(Master(latest_number()), contract, today):
        readers["aggregator"] = aggregator
    notices = [
        negawatt_notice(prefix + who, party, area, message, url, **params) for who, party in readers.items()
    ]
    replace_notices(prefix, notices, now=now)
