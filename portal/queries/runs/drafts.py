"""Whether a held run can still be published, and whether a run would repeat another."""

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext, gettext_noop

from billing.queries.figures import last_published
from billing.queries.outdated import is_revised
from billing.queries.revisions import Revisions
from portal.catalogue import CATALOGUE
from portal.queries.shown import Editor, Fact, Shown, last_action_at
from settlement.formats.layouts import PLANS
from settlement.models import Change, Run, RunDay
from settlement.models.runs import RunState
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.vocabulary import JAPAN

OUTDATED = gettext_noop(
    "Run %(run)s cannot be published, because its inputs have changed since it was started."
)
INPUT_CHANGED = gettext_noop("%(kind)s: last changed by %(editor)s, at %(time)s.")


def _last_changes(run: Run, as_of: int) -> list[Problem]:
    """Returns the last change to each kind of the run's inputs, of those that its area's clerks may see."""
    extra = CATALOGUE.extra
    touches = Revisions(run.as_of, as_of, extra=extra).of_run(run)
    visible = Change.objects.filter(Q(areas__contains=run.area) | Q(areas=""), number__gt=run.as_of)
    changes = {row[0]: Editor(*row[1:]) for row in visible.values_list("number", "sender", "received_at")}
    labels = {name: kind.layout.label for name, kind in extra.input_kinds.items()} | {PLANS.name: PLANS.label}
    editors = {
        labels.get(touch.kind, gettext_noop("Master data")): changes[touch.change]
        for touch in sorted(touches)
        if touch.change in changes
    }
    return [
        Problem.of(
            INPUT_CHANGED, kind=gettext(kind), editor=name, time=f"{at.astimezone(JAPAN):%Y-%m-%d %H:%M}"
        )
        for kind, (name, at) in editors.items()
    ]


def why_outdated(run: Run) -> list[Problem]:
    """Says what has changed, if the run is a complete draft that would read other inputs today."""
    if run.state != RunState.COMPLETE or run.published_at or run.is_trial:
        return []
    if not is_revised(run, as_of := latest_number(), extra=CATALOGUE.extra):
        return []
    return [Problem.of(OUTDATED, run=run.pk), *_last_changes(run, as_of)]


def successor_of(run: Run) -> Run | None:
    """Returns the newest report of the same stage that covers a run's days from later inputs."""
    later = Run.objects.filter(area=run.area, stage=run.stage, is_trial=False, as_of__gt=run.as_of)
    covering = later.filter(first_date__lte=run.first_date, last_date__gte=run.last_date)
    return covering.exclude(state=RunState.FAILED).order_by("pk").last()


def shown_review(run: Run) -> Shown:
    """Returns what a clerk compared a run with. The run's own figures never change."""
    before = last_published(run)
    numbers = sorted(set(before.run_ids.values())) if before else []
    return Shown(
        gettext("Run %(run)s") % {"run": run.pk},
        [Fact(gettext_noop("Last published runs"), numbers, ", ".join(map(str, numbers)))],
        lambda: last_action_at(*(f"/runs/{number}/" for number in numbers)),
    )


def duplicate_of(run: Run) -> Run | None:
    """Returns the run that a new one would repeat: the same days, stage and inputs, to the same end."""
    others = Run.objects.filter(area=run.area, stage=run.stage, is_trial=run.is_trial).exclude(pk=run.pk)
    others = others.filter(first_date__lte=run.last_date, last_date__gte=run.first_date)
    if not (run.is_held or run.is_trial):
        others = others.exclude(is_held=True, published_at=None)
    same_days = others.filter(first_date=run.first_date, last_date=run.last_date)
    # A run that is complete and filled nothing is the same whether or not it was asked to fill.
    needed_none = Q(state=RunState.COMPLETE) & ~Exists(
        RunDay.objects.filter(run=OuterRef("pk"), result__filled__isnull=False)
    )
    same_days = same_days.filter(Q(fills_gaps=run.fills_gaps) | needed_none)
    other = same_days.exclude(state=RunState.FAILED).order_by("pk").last()
    if other is None or others.filter(pk__gt=other.pk, published_at__isnull=False).exists():
        return None
    return None if is_revised(other, run.as_of, extra=CATALOGUE.extra) else other


def shown_duplicate(duplicate: Run | None) -> Shown:
    """Returns what a form has said of an earlier run that is the same. At first it says nothing."""
    return Shown(gettext("Start a run"), [Fact("duplicate", duplicate and duplicate.pk)])
