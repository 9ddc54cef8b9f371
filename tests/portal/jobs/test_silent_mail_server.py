"""A mail server that takes the connection and never speaks holds up nothing but mail."""

import socket
import threading

import pytest
from django.utils import timezone
from kombu.transport import memory

from portal.access import viewer_of
from portal.jobs.tasks import run_sweep
from portal.models import Job, Notice, User
from portal.workflows.notices.sending import notify
from portal.workflows.users.invitations import queue_invitations
from tests.support.world import make_user


def wait_for_the_mail_thread():
    for thread in threading.enumerate():
        if thread.name == "mail":
            thread.join()


@pytest.fixture
def server(committed_db, settings):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.getsockname()
        yield server
    wait_for_the_mail_thread()


def test_neither_the_sweep_nor_a_worker_waits_for_it(server):
    clerk, now = make_user("clerk", clerk=["tokyo"]), timezone.now()
    notify([Notice(key="a", topic="billing", area="tokyo", message="Hello")], now=now)
    job = queue_invitations(viewer_of(clerk), [User.objects.create_user("new", "new@example.com")], now=now)

    for _ in ("the notice", "the invitation"):
        run_sweep()
        with server.accept()[0] as caller:
            run_sweep()
            caller.setblocking(False)
            with pytest.raises(BlockingIOError):  # It has not hung up, so it is still waiting.
                caller.recv(1)
    wait_for_the_mail_thread()
    assert all(queue.empty() for queue in memory.Channel.queues.values())
    assert Job.objects.filter(pk=job.pk, state="failed", retry_at__isnull=False).exists()
