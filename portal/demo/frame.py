"""What the demo's steps share. A step is a module here with an `ORDER` and a `fill(demo)`."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import ClassVar

from django.contrib.auth.hashers import make_password

from portal.access import viewer_of
from portal.catalogue import CATALOGUE
from portal.demo.market import DEMO, Market
from portal.jobs.runner import run_job
from portal.models import Job, JobState, Role, RoleKind, User
from portal.workflows.runs.publishing import publish_unless_held
from settlement.actors import Actor
from settlement.models import Run
from settlement.operations.runs import execute_run, start_run
from settlement.vocabulary import JAPAN, japan_date


@dataclass
class Demo:
    STEPS: ClassVar[str] = "portal.demo"  # The package of its steps.
    MAIN_USER: ClassVar[str] = "clerk"  # Who loads its data. The other mode's demo has no such user.

    now: datetime
    password: str = ""
    market: Market = field(default_factory=lambda: Market(DEMO))

    @property
    def area(self) -> str:
        return self.market.spec.area

    @property
    def today(self) -> date:
        return japan_date(self.now)

    def month(self, offset: int) -> date:
        """The first day of a month: 0 is this one, and -1 the last."""
        year, month = divmod(self.today.year * 12 + self.today.month - 1 + offset, 12)
        return date(year, month + 1, 1)

    def at(self, day: date, hour: int = 9) -> datetime:
        """A moment for something that has happened already, so never later than now."""
        return min(datetime.combine(day, time(hour), JAPAN), self.now - timedelta(minutes=1))

    def add_user(self, name: str, *roles: tuple[RoleKind, str], about: str) -> User:
        """A role is its kind and its party or area. `about` is printed beside the sign-in."""
        other = User.objects.filter(is_demo=True).first()  # Hashing is slow on purpose, so do it once.
        user = User.objects.create(
            username=name,
            first_name=about,
            email=f"{name}@example.com",
            password=other.password if other else make_password(self.password),
            is_demo=True,
        )
        for kind, scope in roles:
            user.roles.add(
                Role(kind=kind, **{"area" if kind == RoleKind.CLERK else "party": scope}), bulk=False
            )
        return user

    def actor(self, name: str = "") -> Actor:
        viewer = viewer_of(User.objects.get(username=name or self.MAIN_USER))
        return viewer.as_clerk if viewer.areas else viewer.as_staff

    def settle(
        self, first: date, last: date, stage: str, *, at: datetime, fills_gaps: bool = False, area: str = ""
    ) -> Run:
        run = start_run(
            area=area or self.area,
            first_date=first,
            last_date=last,
            stage=stage,
            actor=self.actor("admin" if area else ""),
            now=at,
            fills_gaps=fills_gaps,
        )
        return execute_run(run, extra=CATALOGUE.extra, clock=lambda: at, on_complete=publish_unless_held)

    def run_jobs(self) -> None:
        """Do what the workers would, until no job is waiting."""
        while job := Job.objects.filter(state=JobState.QUEUED).order_by("pk").first():
            run_job(job.pk)
