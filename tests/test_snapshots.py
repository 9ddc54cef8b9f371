"""A scene that is built once must be the same as one that is built again."""

from datetime import timedelta

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone

from portal.models import User
from settlement.file_store import is_intact, path_of
from settlement.models import Charge, Mismatch, SourceFile
from tests.support import tiny
from tests.support.snapshots import built_once
from tests.support.world import import_text, make_user, run_jobs, settle

pytestmark = pytest.mark.django_db


def rolled_back(action):
    with transaction.atomic():
        result = action()
        transaction.set_rollback(True)
    return result


def test_a_copy_has_the_same_rows_files_and_result_and_can_be_added_to():
    builds = []

    @built_once
    def scene():
        builds.append(import_text(*tiny.everything()))
        run_jobs()
        User.objects.filter(username="leaving").delete()
        User.objects.update(is_active=False)
        return settle("tokyo", tiny.DAY)

    def outcome():
        return scene(), [list(model.objects.order_by("pk").values()) for model in (User, Mismatch, Charge)]

    for name in ("leaving", "staying"):
        User.objects.create_user(name)
    built = rolled_back(outcome)
    sha256 = rolled_back(lambda: scene() and SourceFile.objects.first().sha256)
    path_of(sha256).unlink()
    assert outcome() == built
    assert all(built[1])
    assert len(builds) == 1
    assert is_intact(sha256)
    assert settle("tokyo", tiny.DAY).pk > built[0].pk


def test_other_arguments_rows_or_times_build_the_scene_again():
    builds = []
    scene = built_once(builds.append)
    for name in ("first", "first", "other argument"):
        scene(name)
    make_user("new")
    scene("first")
    for days in (1, 1, 2):
        with time_machine.travel(timezone.now().date() + timedelta(days=days), tick=False):
            scene("first")
    assert builds == ["first", "other argument", "first", "first", "first"]
