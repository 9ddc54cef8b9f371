"""What the migrations make of the keys and imports that 0.1.0 stored."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db.models import F, Value
from django.db.models.functions import Concat

from portal.models import Job
from settlement.models import Change
from tests.support.api import plan
from tests.support.desk import clock  # noqa: F401
from tests.support.small_area import DAY, meters, series
from tests.support.world import import_text, run_jobs

pytestmark = pytest.mark.usefixtures("clock")
migration = import_module("portal.migrations.0004_request_keys_and_sender_areas")


def test_a_key_from_before_the_upgrade_still_tells_a_repeat_from_other_content(api):
    def submit(kwh, expected):
        return api.x.post("submissions/", expected, {"plans": [plan(DAY, kwh, kwh)]}, key="k")

    def upload(kwh, expected):
        return api.clerk.upload("imports/", expected, meters({"P1": kwh}), key="k")

    receipt, job = submit(1, 201), Job.objects.get(pk=upload(1, 202)["id"])
    joined = Concat(F("request_key"), Value("-"), F("request_digest"))
    Change.objects.filter(kind="submission").update(request_key=joined, request_digest="")
    job.key += "-" + job.params.pop("digest")
    job.save()
    twin = Job.objects.create(
        kind="import", key=job.key[:-24] + "0" * 24, state="done", created_at=job.created_at
    )

    migration.part_keys(apps, None)
    assert (submit(1, 200), upload(1, 202)["id"]) == (receipt, job.pk)
    submit(2, 409), upload(2, 409)
    assert Job.objects.get(pk=twin.pk).key == twin.key


def test_an_earlier_import_takes_only_the_areas_that_its_sender_had(api):
    contracts = "contract,party,kind,area,valid_from,valid_to\nWEST,0001,demand,kansai,2016-04-01,\n"
    by_operator = import_text(contracts, meters({"P1": 1})).change
    api.clerk.upload("imports/", 202, series("seller,buyer,date", [(f"GX,WEST,{DAY}", 5)]))
    run_jobs()
    Change.objects.update(sender_areas="")
    migration.note_sender_areas(apps, None)
    latest = Change.objects.filter(number__gte=by_operator.number).order_by("number")
    assert list(latest.values_list("areas", "sender_areas")) == [
        ("kansai tokyo",) * 2,
        ("kansai tokyo", "tokyo"),
    ]
