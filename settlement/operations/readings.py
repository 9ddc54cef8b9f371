"""Recording an estimated or agreed reading for the slots that lack one."""

from datetime import datetime

import numpy as np
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import MISSING
from settlement.formats.layouts import METERS
from settlement.formats.records import NOT_GIVEN, Edition, Records
from settlement.models.changes import ChangeKind
from settlement.operations.catalogue import Catalogue
from settlement.operations.importing import Import
from settlement.outcomes import Outcome
from settlement.problems import Refused
from settlement.queries.substitute_readings import SubstituteReading, propose_readings


def record_readings(
    substitute: SubstituteReading, *, reason: str, actor: Actor, now: datetime, catalogue: Catalogue
) -> Outcome:
    """Stores the proposed readings as a numbered change, which a later file of real readings replaces."""
    if not reason.strip():
        raise Refused.because(gettext_noop("Give the reason for this reading."))
    days = propose_readings(substitute, actor=actor, now=now)
    rows = [(substitute.point, day.date, str(substitute.quality)) for day in days]
    wh = np.stack([day.proposed for day in days])
    records = Records(METERS, "", rows, values=np.where(wh == MISSING, NOT_GIVEN, wh), edition=Edition(()))
    importing = Import(actor=actor, now=now, catalogue=catalogue).add_records([records])
    return importing.commit(kind=ChangeKind.EDIT, reason=reason.strip())
