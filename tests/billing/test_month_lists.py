"""Lists of months read only the runs that can still show."""

from datetime import date

import pytest
from django.utils import timezone

from billing.queries.month_runs import without_replaced
from settlement.models import Run
from settlement.queries.statements import _contenders

pytestmark = pytest.mark.django_db


def run(stage, first, last, *, as_of=1, area="tokyo", is_published=True):
    """The days are (month, day)."""
    now = timezone.now()
    period = {"first_date": date(2026, *first), "last_date": date(2026, *last)}
    times = {"started_at": now, "published_at": now if is_published else None}
    return Run.objects.create(area=area, stage=stage, as_of=as_of, state="complete", **period, **times)


def test_earlier_stages_are_read_only_where_they_have_a_day_that_the_corrected_report_lacks():
    run("sokuho", (5, 1), (5, 20)), run("kakuho", (5, 1), (5, 31))
    wanted = {
        run("shuseiho", (5, 1), (5, 31)),
        run("sokuho", (5, 1), (5, 2), area="kansai"),
        run("shuseiho", (6, 1), (6, 10)),
        run("sokuho", (6, 1), (6, 10)),
        run("sokuho", (6, 11), (6, 11)),
    }
    assert set(_contenders(Run.objects.all())) == wanted


def test_only_an_early_report_that_a_newer_one_lengthened_is_left_out():
    run("sokuho", (5, 1), (5, 2)), run("sokuho", (5, 1), (5, 3))
    wanted = {
        run("sokuho", (5, 1), (5, 9), as_of=2),
        run("sokuho", (5, 1), (5, 4), as_of=3),
        run("sokuho", (5, 1), (5, 31), as_of=4, is_published=False),
        run("kakuho", (5, 1), (5, 31)),
    }
    assert set(without_replaced(Run.objects.all())) == wanted
