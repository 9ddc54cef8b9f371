"""What the participant demo's steps share."""

from dataclasses import dataclass
from typing import ClassVar

from portal.demo.frame import Demo
from portal.demo.participant import company


@dataclass
class ParticipantDemo(Demo):
    """Its data comes from `company`, and not from `market`."""

    STEPS: ClassVar[str] = "portal.demo.participant"
    MAIN_USER: ClassVar[str] = "staff"

    @property
    def area(self) -> str:
        return company.HOME
