"""`{% retention "jobs" %}` says how long a list's rows are kept."""

from django import template
from django.conf import settings
from django.utils.html import format_html
from django.utils.translation import gettext, gettext_noop

register = template.Library()

LIMITED = {
    "jobs": gettext_noop(
        "A job is deleted %(days)s days after it has finished. Those of imports, runs and bills are kept."
    ),
    "notices": gettext_noop(
        "Closed notices, and those of published reports and of corrections by rule, are deleted after "
        "%(days)s days. The others are kept."
    ),
    "trials": gettext_noop(
        "A trial is deleted %(days)s days after it has finished, unless a bill or a case rests on it."
    ),
}
FOR_EVER = {
    "jobs": gettext_noop("Jobs are kept for ever."),
    "notices": gettext_noop("Notices are kept for ever."),
    "trials": gettext_noop("Trials are kept for ever."),
}


@register.simple_tag
def retention(what: str) -> str:
    days = settings.RETENTION_DAYS[what]
    text = gettext(LIMITED[what]) % {"days": f"{days:,}"} if days else gettext(FOR_EVER[what])
    return format_html('<p class="help">{}</p>', text)
