"""Leads from work that stopped for want of readings to the page that lists them."""

import re
from datetime import date

from django import template

from portal.access import Viewer
from portal.models import Job
from settlement.queries.gaps import NO_READING
from settlement.vocabulary import days_between

register = template.Library()
DAYS = re.compile(r"(\d{4}-\d\d-\d\d)(?: – (\d{4}-\d\d-\d\d))?")


@register.filter
def months_lacking_readings(job: Job, viewer: Viewer) -> list[tuple[str, date]]:
    """Returns the viewer's areas, each with a month, in which the job found a reading missing."""
    texts = {problem.params["days"] for problem in job.problems if problem.message == NO_READING}
    spans = {(first, last or first) for text in texts for first, last in DAYS.findall(text)}
    months = {day.replace(day=1) for span in spans for day in days_between(*map(date.fromisoformat, span))}
    return [(area, month) for area in job.areas.split() if area in viewer.areas for month in sorted(months)]
