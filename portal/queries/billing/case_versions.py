"""What a clerk's decision on a re-billing case rests on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from billing.models import Billing, BillingState, Case
from billing.queries.disputes import waiting_disputes
from billing.queries.revisions import Revisions
from billing.queries.suspects import months_in_scope
from portal.access import visible
from portal.catalogue import CATALOGUE
from portal.models import Job, User
from portal.queries.shown import Editor, Fact, Shown, last_action_at
from settlement.models import Change
from settlement.queries.changes import latest_number
from settlement.vocabulary import month_end

LOADING_KIND = "case_import"


def _ids_by_case(rows: Iterable[tuple[int | None, int]]) -> dict[int | None, list[int]]:
    ids = defaultdict(list)
    for case, pk in rows:
        ids[case].append(pk)
    return ids


def last_editor(case: Case, user_id: int | None, disputes: Iterable[int]) -> Editor | None:
    """Returns who last acted on a case or on these disputes, or sent an input for the case's months."""
    urls = [reverse("billing:dispute", args=[pk]) for pk in disputes]
    editors = [last_action_at(reverse("billing:case", args=[case.pk]), *urls)]
    if user_id and (months := months_in_scope(case)):
        since = min(billed.latest.as_of for billed in months)
        revisions = Revisions(since, latest_number(), extra=CATALOGUE.extra)
        numbers = [
            number
            for one in months
            for number in revisions.touching(
                one.area, one.month, month_end(one.month), since=one.latest.as_of
            )
        ]
        changes = visible(User.objects.get(pk=user_id), Change).filter(number=max(numbers, default=0))
        editors += [Editor(*row) for row in changes.values_list("sender", "received_at")]
    return max(filter(None, editors), key=lambda editor: editor.at, default=None)


def shown_cases(cases: Sequence[Case], user_id: int | None) -> list[Shown]:
    """New amounts are always a new billing, so the billings' ids stand for them."""
    ids = [case.pk for case in cases]
    standing = Billing.objects.filter(case__in=ids).exclude(state=BillingState.DROPPED)
    billings = _ids_by_case(standing.order_by("pk").values_list("case", "pk"))
    disputes = _ids_by_case(waiting_disputes().filter(case__in=ids).values_list("case", "pk"))
    jobs = Job.objects.filter(kind=LOADING_KIND).order_by("pk").values_list("params__case", "pk")
    loads = _ids_by_case(jobs)
    return [
        Shown(
            gettext("Case %(id)s") % {"id": case.pk},
            [
                Fact(gettext_noop("State"), (case.state, case.requested_at), case.get_state_display()),
                Fact(gettext_noop("Cause"), case.cause),
                Fact(gettext_noop("Why it is sent back"), case.remark),
                Fact(gettext_noop("Corrected files"), loads[case.pk], ""),
                Fact(gettext_noop("Refunds and extra charges"), billings[case.pk], ""),
                Fact(gettext_noop("Upheld disputes"), disputes[case.pk], ""),
            ],
            partial(last_editor, case, user_id, case.disputes.values_list("pk", flat=True)),
        )
        for case in cases
    ]


def shown_case(case: Case, user_id: int | None) -> Shown:
    return shown_cases([case], user_id)[0]
