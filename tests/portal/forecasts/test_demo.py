from datetime import timedelta

import pytest
from django.utils import timezone

from forecasting.models import Forecast
from forecasting.queries.stored import at_next_day_deadline
from portal.demo.participant import forecasts, inputs
from portal.demo.participant.frame import ParticipantDemo
from portal.models import User
from settlement.queries.changes import latest_number
from tests.support.api import Program


@pytest.mark.once
@pytest.mark.slow
def test_the_demo_has_a_record_from_what_was_known_at_the_time(db, participant_mode):
    demo = ParticipantDemo(timezone.now(), "unused")
    inputs.fill(demo)
    forecasts.fill(demo)
    stored = Forecast.objects.count(), latest_number()
    forecasts.keep_current(demo)
    assert (Forecast.objects.count(), latest_number()) == stored

    past = at_next_day_deadline(["L0013"], demo.today - timedelta(days=14), demo.today, at=demo.now).values()
    assert [one.read_until() <= one.made_at for one in past] == [True] * 15
    member = Program(User.objects.get(username="member"))
    record = member.get("forecasts/L0013/record/")
    assert (record["absent"], record["total"]["spot_slots"] >= 14 * 48) == ([], True)
    days = member.get("forecasts/L0013/")["days"]
    assert [(day["state"], day["has_temperatures"]) for day in days] == [("ready", True)] * 3
