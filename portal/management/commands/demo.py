from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import get_random_string

from portal.demo.frame import Demo
from portal.demo.participant.frame import ParticipantDemo
from portal.demo.steps import demo_of_this_mode, fill_demo, keep_demo_current
from portal.management.base import OperatorCommand
from portal.models import Notice, User
from portal.workflows.files.store_ties import claim_store
from settlement.models import Party


class Command(OperatorCommand):
    help = "Fill an empty database with a generated market or company, and print a sign-in for each role."
    needs_schema = False

    def handle(self, *args: Any, verbosity: int, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        claim_store()
        users = User.objects.filter(is_demo=True).order_by("pk")
        if not users.exists() and (User.objects.exists() or Party.objects.exists()):
            raise CommandError(
                "This database is in use. Give the demo an empty one, or another PORTAL_DATA_DIR."
            )
        other, mode = (Demo, "operator") if settings.IS_PARTICIPANT else (ParticipantDemo, "participant")
        if users.filter(username=other.MAIN_USER).exists():
            raise CommandError(
                f"This database holds the {mode} demo. Open it with PORTAL_MODE={mode} "
                f"(make demo MODE={mode}), or give this demo another PORTAL_DATA_DIR."
            )
        demo = demo_of_this_mode(timezone.now(), self._password())
        if user := users.first():
            keep_demo_current(demo)
            demo.run_jobs()
            if not user.check_password(demo.password):
                user.set_password(demo.password)
                users.update(password=user.password)
        else:
            # One transaction, so that an interrupted demo leaves the database empty for the next try.
            with self.progress(verbosity) as progress, transaction.atomic():
                fill_demo(demo, progress)
        # Nobody wants mail about the generated past.
        Notice.objects.filter(is_addressed=False).update(is_addressed=True)
        self.stdout.write("The demo is ready. Every company and figure in it is generated. Sign in as:\n\n")
        for user in users.all():
            self.stdout.write(f"  {user.username:<12}{demo.password}  {user.first_name}")
        self.stdout.write("\n")

    def _password(self) -> str:
        path = settings.DATA_DIR / "demo-password"
        if not path.exists():
            path.touch(mode=0o600)
            path.write_text(get_random_string(12, "abcdefghjkmnpqrstuvwxyz23456789"), encoding="utf-8")
        return path.read_text(encoding="utf-8").strip()
