"""The steps of a month's timeline. A year has a hundred, which is too many to include a template for."""

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext

from billing.queries.steps import Step, StepState

register = template.Library()

TONES = {
    StepState.STOPPED: "error",
    StepState.DONE: "success",
    StepState.REVIEW: "warning",
    StepState.RUNNING: "info",
}


@register.filter
def state_badge(step: Step) -> SafeString:
    if step.is_late and step.state == StepState.WAITING:
        words = gettext("Overdue")
    elif step.is_billed_outside and step.state == StepState.SKIPPED:
        words = gettext("Billed by another system")
    else:
        words = str(step.state.label) + (" · " + gettext("Overdue") if step.is_late else "")
    tone = "error" if step.is_late else TONES.get(step.state, "")
    return format_html('<span class="badge {}">{}</span>', tone, words)
