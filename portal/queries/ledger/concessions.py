"""Requests for instalment plans and write-offs, which only clerks see."""

from datetime import date

from django.db.models import Case, QuerySet, Sum, When
from django.urls import reverse
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from billing.models import Concession, ConcessionKind, ConcessionState, Document, OpenPart
from billing.queries.accounts.plans import schedule_of
from portal.access import Viewer, visible
from portal.queries.filters import AreaFilter, ChoiceFilter, CodeFilter, FilterSet
from portal.queries.ledger.accounts import last_entry_by
from portal.queries.shown import Editor, Fact, Shown, last_action_at


def concession_url(concession: Concession) -> str:
    return reverse("ledger:concession", args=[concession.pk])


def concessions_for(viewer: Viewer) -> QuerySet[Concession]:
    """Returns them newest first, each with `left_yen`: what is open on its document, with billed interest."""
    rows = visible(viewer.user, Concession).select_related(
        "document", "requested_by", "approved_by", "closed_by"
    )
    left = Sum("document__open_parts__yen", default=0)
    return rows.defer("document__content").annotate(left_yen=left).order_by("-pk")


def waiting_first(concessions: QuerySet[Concession]) -> QuerySet[Concession]:
    return concessions.order_by(Case(When(state=ConcessionState.REQUESTED, then=0), default=1), "-pk")


class ConcessionFilterSet(FilterSet):
    area = AreaFilter()
    kind = ChoiceFilter(label=_("Kind"), choices=ConcessionKind.choices)
    state = ChoiceFilter(label=_("State"), choices=ConcessionState.choices)
    party = CodeFilter(label=_("Party"))

    class Meta:
        model = Concession
        fields = ()


def count_requested(viewer: Viewer) -> int:
    """Returns how many wait for the viewer as the second clerk."""
    waiting = Concession.objects.filter(area__in=viewer.areas, state=ConcessionState.REQUESTED)
    return waiting.exclude(requested_by=viewer.user).count()


def left_on(document: Document) -> int:
    return int(OpenPart.objects.filter(document=document).aggregate(yen=Sum("yen", default=0))["yen"])


def parts_of(concession: Concession) -> list[tuple[date, int]]:
    parts = concession.parts
    return schedule_of(concession.document.due_date, concession.yen, parts) if parts else []


def shown_concession(concession: Concession) -> Shown:
    """An approval also rests on what is left of the bill."""
    facts = [Fact(gettext_noop("State"), concession.state, concession.get_state_display())]
    if concession.state == ConcessionState.REQUESTED:
        left = vars(concession).get("left_yen")
        facts.append(
            Fact(
                gettext_noop("Outstanding (yen)"), left_on(concession.document) if left is None else int(left)
            )
        )

    def editor() -> Editor | None:
        if concession.state == ConcessionState.REQUESTED:
            return last_entry_by(concession.area, concession.party)
        return last_action_at(concession_url(concession))

    return Shown(gettext("Request %(id)s") % {"id": concession.pk}, facts, editor)
