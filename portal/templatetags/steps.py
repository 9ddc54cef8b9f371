"""The steps of a month's timeline. A year has a hundred, which is too many to include a template for."""

from functools import cache

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import get_language, gettext

from billing.queries.steps import Step, StepState

register = template.Library()

TONES = {
    StepState.STOPPED: "error",
    StepState.DONE: "success",
    StepState.REVIEW: "warning",
    StepState.RUNNING: "info",
}


@cache
def _badge(state: StepState, is_late: bool, is_billed_outside: bool, language: str) -> SafeString:
    if is_late and state == StepState.WAITING:
        words = gettext("Overdue")
    elif is_billed_outside and state == StepState.SKIPPED:
        words = gettext("Billed by another system")
    else:
        words = str(state.label) + (" · " + gettext("Overdue") if is_late else "")
    tone = "error" if is_late else TONES.get(state, "")
    return format_html('<span class="badge {}">{}</span>', tone, words)


@register.filter
def state_badge(step: Step) -> SafeString:
    return _badge(step.state, step.is_late, step.is_billed_outside, get_language())
