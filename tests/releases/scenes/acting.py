"""What both modes' scenes act with."""

from django.utils import timezone

from portal.access import viewer_of
from portal.jobs.clock import steady_time
from portal.jobs.kinds import periodic_tasks
from portal.models import User
from portal.workflows.tokens.lifecycle import create_token
from tests.releases.samples import token_of
from tests.support.world import make_user, run_jobs


def add_user(name, **roles):
    user = make_user(name, **roles)
    create_token(user, "Sample", now=timezone.now(), secret=token_of(name))
    return user


def viewer(name):
    return viewer_of(User.objects.get(username=name))


def by(name):
    """The actor and the time, for a workflow."""
    one = viewer(name)
    return {"actor": one.as_clerk if one.areas else one.as_staff, "now": timezone.now()}


def do_scheduled_work():
    """As the sweep does, except that it deletes nothing, and a task that fails stops the scene."""
    run_jobs()
    steady_time(timezone.now())
    for task in periodic_tasks():
        if not task.deletes:
            task.run(timezone.now())
            run_jobs()


def gets(name, *paths):
    """Steps that read pages, whose paths begin with a slash, and the API."""
    return [["get", name, path] for path in paths]
