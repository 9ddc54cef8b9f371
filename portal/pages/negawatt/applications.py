"""Applications, and the clerk's checklist."""

from itertools import islice

from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from negawatt.formats.proposals import with_first_days
from negawatt.models import Agreement, Application, Membership, SuppressionGroup, Terms
from negawatt.models.applications import ApplicationState
from negawatt.queries.applications import Proposed, application_checklist
from negawatt.queries.subjects import Subject, outdated_endings, waiting_about
from portal.access import visible
from portal.pages.negawatt.applying import show_causes
from portal.pages.negawatt.forms import DecisionForm
from portal.queries.names import party_names
from portal.queries.negawatt.applications import (
    get_application_to_decide,
    get_own_application,
    proposed_site_names,
)
from portal.queries.negawatt.dependants import application_confirmation
from portal.queries.negawatt.revising import revision_of
from portal.queries.negawatt.versions import changed_since_sent
from portal.web.acting import MAX_SHOWN, attempt, posted_version
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.applications import (
    approve_application,
    return_application,
    withdraw_application,
)
from settlement.models import Contract
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master


@allow(STAFF, CLERK)
def application_list(request: Request) -> HttpResponse:
    waiting_first = Case(When(state=ApplicationState.WAITING, then=0), default=1)
    page = page_of(request, visible(request.user, Application).defer("rows").order_by(waiting_first, "-pk"))
    return render(
        request, "negawatt/applications.html", {"page": page, "names": party_names(a.party for a in page)}
    )


def _detail(request: Request, application: Application, form: DecisionForm) -> HttpResponse:
    master, viewer = Master(latest_number()), request.viewer
    proposed = Proposed.in_rows(with_first_days(application.rows))
    agreements, groups = proposed.of(Agreement), proposed.of(SuppressionGroup)
    page = page_of(request, proposed.of(Membership))
    is_waiting, is_clerk = (
        application.state == ApplicationState.WAITING,
        application.area in viewer.review_areas,
    )
    subject = Subject.of(application.contract, application.rows)
    waiting = waiting_about(subject, application.party) if is_waiting else []
    context = {
        "application": application,
        "confirmation": application_confirmation(application),
        "changed": changed_since_sent(application),
        "outdated": list(islice(outdated_endings(application), MAX_SHOWN)) if is_waiting else [],
        "others": [other for other in waiting if other != application],
        "form": form,
        "contract": next(iter(proposed.of(Contract)), None),
        "terms": next(iter(proposed.of(Terms)), None),
        "ticks": application_checklist(master, application),
        "agreements": agreements,
        "groups": groups,
        "page": page,
        "adds_sites": bool(subject.joined or subject.groups),
        "site_names": proposed_site_names(
            request.user, master, application, [row.supply_point for row in page]
        ),
        "names": party_names(
            [application.party, *(a.retailer for a in agreements), *(g.retailer for g in groups)]
        ),
        "may_decide": is_waiting and is_clerk,
        "is_own": application.party in viewer.staff_of,
        "again": f"{revision_of(application).url}?from={application.pk}",
    }
    return render(request, "negawatt/application.html", context)


@allow(STAFF, CLERK)
def application_detail(request: Request, pk: int) -> HttpResponse:
    return _detail(request, get_object_or_404(visible(request.user, Application), pk=pk), DecisionForm())


def _carry_out(request: Request, pk: int, form: DecisionForm) -> str:
    """Approves or returns an application, and says what that did."""
    answers, version = form.cleaned_data, posted_version(request)
    actor, now = request.viewer.as_clerk, timezone.now()
    if "approve" not in request.POST:
        return_application(pk, reason=answers["reason"], version=version, actor=actor, now=now)
        return _("The application was returned to the applicant.")
    if approve_application(pk, confirmed=answers["confirmed"], version=version, actor=actor, now=now).change:
        return _("The application was approved, and its records were stored.")
    return _("The application was approved. All of it was in force already, so nothing changed.")


@allow(CLERK)
@require_POST
def decide(request: Request, pk: int) -> HttpResponse:
    application, form = get_application_to_decide(request.user, pk), DecisionForm(request.POST)
    if not form.is_valid():
        return _detail(request, application, form)
    with attempt(request):
        try:
            messages.success(request, _carry_out(request, pk, form))
        except Refused as refused:
            application.refresh_from_db()
            if application.decided_at:
                raise  # The form has gone, so the next page hands back what was typed.
            show_causes(form, refused)
            return _detail(request, application, form)
    return redirect("negawatt:application", pk)


@allow(STAFF)
@require_POST
def withdraw(request: Request, pk: int) -> HttpResponse:
    get_own_application(request.user, pk)
    with attempt(request, _("The application was withdrawn.")):
        withdraw_application(
            pk, version=posted_version(request), actor=request.viewer.as_staff, now=timezone.now()
        )
    return redirect("negawatt:application", pk)
