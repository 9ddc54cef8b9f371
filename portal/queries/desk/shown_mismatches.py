"""What a review or a comment rests on, and who changed that last."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial

from django.db.models import Count, F, Q, QuerySet, Sum
from django.utils.translation import gettext, gettext_noop

from portal.access import Viewer
from portal.models import AuditEntry
from portal.queries.desk.mismatches import MismatchRecord, for_listing, mismatch_records
from portal.queries.shown import Editor, Fact, Shown
from settlement.formats.layouts import EXCHANGE, INTERCONNECTIONS, PRICES
from settlement.models import Change, Mismatch, MismatchState, PlanCheck, PlanVersion, SeriesBlock
from settlement.models.changes import ChangeKind
from settlement.models.mismatches import COSTLY
from settlement.vocabulary import RuleName

AT_STAKE = gettext_noop("At stake (yen)")
REVIEW, ASSIGNEE = gettext_noop("Reviewed by"), gettext_noop("Assigned to")
SERIES: dict[str, str] = {RuleName.EXCHANGE: EXCHANGE.name, RuleName.INTERCONNECTION: INTERCONNECTIONS.name}


def shown_figures(record: MismatchRecord) -> Shown:
    """Returns what a comment rests on. Prices, the review and other comments refuse none."""
    # Gate closure turns an open mismatch into a corrected one, with the same figures.
    state = MismatchState.OPEN if record.state in COSTLY else record.state
    gap = 0 if record.resolved_at else record.gap_kwh
    facts = [
        Fact(gettext_noop("Gap (kWh)"), [record.id, record.changed_in, record.gap_kwh], gap),
        Fact(gettext_noop("State"), state, MismatchState(record.state).label),
        Fact(gettext_noop("Counterparty"), record.other_party, record.counterparty_name),
    ]
    other = record.counterparty or gettext("Plan's total")
    return Shown(f"{record.contract} {record.date} ({other})", facts)


def shown_mismatch(record: MismatchRecord) -> Shown:
    """Returns what a review rests on. Its version begins with that of the figures, which is all staff get."""
    shown = shown_figures(record)
    if (review := record.review) is None:
        return shown
    facts = [
        Fact(AT_STAKE, record.cost_yen),
        Fact(REVIEW, [review.reviewed_by, review.reviewed_at], review.reviewed_by or gettext("Nobody")),
        Fact(ASSIGNEE, review.assignee, review.assignee or gettext("Nobody")),
    ]
    return replace(shown, facts=[*shown.facts, *facts])


def with_editor(shown: Shown, record: MismatchRecord, version: str, viewer: Viewer) -> Shown:
    """Returns `shown`, able to say who made it differ from that version."""
    changed = {fact.label for fact in shown.changed_since(version)}
    if changed <= {REVIEW, ASSIGNEE}:
        return replace(shown, last_editor=partial(_last_reviewer, record))
    is_cost_alone = changed <= {AT_STAKE, REVIEW, ASSIGNEE}
    return replace(shown, last_editor=partial(_last_sender, record, viewer, is_cost_alone=is_cost_alone))


def _last_reviewer(record: MismatchRecord) -> Editor | None:
    names_it = Q(params__which__icontains=f"{record.contract} {record.date}") | Q(params__which__endswith="…")
    return _last_review(names_it & Q(area=record.area))


def _last_review(among: Q) -> Editor | None:
    entry = AuditEntry.objects.filter(among, is_viewing=False).order_by("happened_at", "pk").last()
    return Editor(entry.actor, entry.happened_at) if entry else None


def _sources_of(rows: Iterable[Mismatch]) -> Q:
    """Selects the changes that brought these rows' figures."""
    sources = Q(pk__in=())
    for row in rows:
        plans = PlanVersion.objects.filter(contract__in=(row.contract, row.counterparty), date=row.date)
        blocks = SeriesBlock.objects.filter(kind=SERIES.get(row.rule, ""), date=row.date)
        brought = Q(pk__in=plans.values("change")) | Q(
            pk__in=blocks.values("change"), areas__contains=row.area
        )
        sources |= brought & Q(number__lte=row.changed_in)
    return sources


def _last_sender(record: MismatchRecord, viewer: Viewer, *, is_cost_alone: bool) -> Editor | None:
    """Returns who sent the figures or prices. Staff are told only the company, or that it was the TSO."""
    day = Q(area=record.area, date=record.date)
    rows = Mismatch.objects.filter(day, contract=record.contract).defer("block").order_by("-changed_in")
    sources = _sources_of(rows[:1] if is_cost_alone else rows.filter(pk=record.id))
    if is_cost_alone:
        priced_on = PlanCheck.objects.filter(day).values("priced_on")
        prices = SeriesBlock.objects.filter(kind=PRICES.name, shelf=record.area, date__in=priced_on)
        sources |= Q(pk__in=prices.values("change"), number__isnull=False)
    changes = Change.objects.filter(sources).values_list("number", "withdrawn_in")
    if not (numbers := [withdrawn_in or number or 0 for number, withdrawn_in in changes]):
        return None
    change = Change.objects.get(number=max(numbers))
    if record.area in viewer.areas:
        return Editor(change.sender, change.received_at)
    if change.kind != ChangeKind.SUBMISSION:
        return Editor(gettext("The TSO"), change.received_at)
    is_own = change.plans.filter(contract=record.contract, date=record.date).exists()
    name = record.party_name if is_own else record.counterparty_name
    return Editor(name or record.counterparty, change.received_at)


def last_editor_of(mismatches: QuerySet[Mismatch], viewer: Viewer, now: datetime) -> Editor | None:
    """Returns who last changed one of these rows, or took one out of the list by a review or an agreement."""
    areas = set(mismatches.order_by().values_list("area", flat=True).distinct()) or viewer.areas
    is_agreed = Q(area__in=areas, state=MismatchState.AGREED)
    rows = Mismatch.objects.filter(Q(pk__in=mismatches.values("pk")) | is_agreed)
    newest = mismatch_records(for_listing(rows.order_by("-changed_in")[:1]), viewer, now)
    editors = [
        _last_review(Q(area__in=areas, params__has_key="which")),
        *(_last_sender(record, viewer, is_cost_alone=True) for record in newest),
    ]
    return max(filter(None, editors), key=lambda editor: editor.at, default=None)


def selection_totals(mismatches: QuerySet[Mismatch], viewer: Viewer) -> dict[str, int]:
    """Returns sums over the rows in the clerk's areas. Some of them change whenever any row does."""
    weight = F("pk") % 1009 + 1  # So that two rows' changes do not cancel out.
    sums = mismatches.filter(area__in=viewer.areas).aggregate(
        count=Count("pk"),
        yen=Sum("cost_yen"),
        ids=Sum("pk"),
        figures=Sum(F("changed_in") + F("cost_yen") % 1_000_003 * weight),
        queued=Sum("pk", filter=Q(to_review=True)),
        assignees=Sum(F("assignee__pk") * weight),
    )
    return {name: int(total or 0) for name, total in sums.items()}


def shown_selection(totals: dict[str, int]) -> Shown:
    """Returns what an action on all that some filters select rests on."""
    facts = [
        Fact(gettext_noop("Mismatches"), [totals["count"], totals["ids"]], totals["count"]),
        Fact(AT_STAKE, totals["yen"]),
        Fact(gettext_noop("The figures"), totals["figures"], ""),
        Fact(REVIEW, totals["queued"], ""),
        Fact(ASSIGNEE, totals["assignees"], ""),
    ]
    return Shown(gettext("the mismatches that these filters select"), facts)
