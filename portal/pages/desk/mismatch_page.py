"""One mismatch: both figures, the rule, the time left, the steps of the correction, and comments."""

from datetime import datetime
from typing import Any

import numpy as np
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.catalogue import CATALOGUE
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.queries.names import party_names
from portal.web import charts
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.workflows.desk import review
from settlement.calc.arrays import SLOTS
from settlement.calc.mismatch_costs import imbalance_caused
from settlement.models import Mismatch, MismatchState
from settlement.problems import Refused
from settlement.queries.mismatches import MismatchCase, other_side
from settlement.vocabulary import RuleName

SLOT_NAMES = {str(slot + 1): slot for slot in range(SLOTS)}


def _reference_label(found: Mismatch) -> str:
    if found.rule == RuleName.TOTAL:
        is_against_purchases = found.item in ("sale", "suppression")
        return (
            gettext("The plan's purchases") if is_against_purchases else gettext("What its trades add up to")
        )
    if found.rule == RuleName.EXCHANGE:
        return gettext("The exchange's result")
    if found.rule == RuleName.INTERCONNECTION:
        return gettext("The interconnection plan")
    return gettext("The figure of %(contract)s") % {"contract": found.counterparty}


def _figures(found: Mismatch, now: datetime) -> dict[str, Any]:
    figures, gates = found.figures, found.gates()
    before, reference, after = figures.tolist()
    labels = gettext("The figure of %(contract)s") % {"contract": found.contract}, _reference_label(found)
    traces = [charts.line(labels[0], before), charts.line(labels[1], reference)]
    if after not in (before, reference):
        traces.append(charts.line(gettext("After correction"), after))
    caused = imbalance_caused([(found.rule, found.item)], figures[np.newaxis])[0]
    gate = found.next_gate(now)
    return {
        "labels": labels,
        "figure": charts.slot_chart(gettext("Both figures, slot by slot"), traces),
        "runs": _runs(figures.T.tolist(), gates, now),
        "widest_slot": max(gates, key=lambda slot: abs(before[slot] - reference[slot])),
        "shortage_kwh": int(-caused[caused < 0].sum()),
        "surplus_kwh": int(caused[caused > 0].sum()),
        "gate": gate,
        "seconds_left": gate and int((gate - now).total_seconds()),
        "closed_slots": sum(closes <= now for closes in gates.values()),
    }


def _runs(figures: list[list[int]], gates: dict[int, datetime], now: datetime) -> list[dict[str, Any]]:
    """The slots that differ. Neighbours with the same figures share a line."""
    runs: list[dict[str, Any]] = []
    for slot, gate in gates.items():
        line = {"figures": figures[slot], "is_closed": gate <= now}
        if not (runs and runs[-1]["last"] == slot and line.items() <= runs[-1].items()):
            runs.append({**line, "first": slot + 1, "starts": charts.SLOT_TIMES[slot]})
        runs[-1] |= {"last": slot + 1, "ends": [*charts.SLOT_TIMES, "24:00"][slot + 1]}
    return runs


@allow(STAFF, CLERK)
def mismatch(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    case, context = MismatchCase(found), _figures(found, timezone.now())
    is_clerk = found.area in request.viewer.areas
    comments = list(review.thread(found, request.user))
    if found.state != MismatchState.AGREED:
        slot = SLOT_NAMES.get(request.GET.get("slot", ""), context["widest_slot"])
        context |= {"slot": slot + 1, "steps": case.steps(slot, extra=CATALOGUE.extra), "kind": case.kind}
        context["same_plan"] = [row for row in case.same_plan if row.pk != found.pk]
    if is_clerk:
        context["clerks"] = dict(review.clerks_of([found.area]).values_list("pk", "username"))
        if found.other_party:
            context["other_side"] = (
                Mismatch.objects.filter(other_side(found)).values_list("pk", flat=True).first()
            )
    context |= {
        "m": found,
        "priced_on": case.priced_on,
        "is_clerk": is_clerk,
        "is_own": found.party in request.viewer.staff_of,
        "comments": comments,
        "longest_text": MAX_TEXT_LENGTH,
        "names": party_names([found.party, found.other_party, *(comment.party for comment in comments)]),
    }
    return render(request, "desk/mismatch.html", context)


@require_POST
@allow(STAFF, CLERK)
def comment(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    text, is_internal = request.POST.get("text", ""), "internal" in request.POST
    try:
        review.add_comment(found, text, viewer=request.viewer, now=timezone.now(), is_internal=is_internal)
    except Refused as refused:
        messages.error(request, str(refused))
        return redirect("desk:mismatch", pk)
    return redirect(f"{reverse('desk:mismatch', args=[pk])}#comments")
