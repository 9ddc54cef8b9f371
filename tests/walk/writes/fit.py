from functools import partial

from portal.models.drafts import Draft
from tests.portal.fit.scene import FIRST, FIT_MASTER, SECOND, URL, figures
from tests.portal.plans.scene import load
from tests.support.small_area import DAY
from tests.walk.writes.plans import DRAFT, reads, save, staff, submits
from tests.walk.writing import Call, Form, walks


@walks("fit:take", "POST api:draft-take-fit-figures")
def taking_the_tsos_figures(clock):
    xavier, xena = staff()
    load(*FIT_MASTER, figures(FIRST, F1=10))
    newer = {"meanwhile": partial(load, figures(SECOND, F1=20)), "says": ["latest figures, now: 960 kWh"]}
    saved = {"meanwhile": partial(save, xena, 77), "says": ["saved by xena"]}
    page = {"user": xavier, "button": "Fill in the TSO's figures"}
    read = reads(f"plans/GX/{DAY}/fit-figures/", if_version="version")
    for write in (
        Form(page=URL, **page, **newer),
        Form(page=f"/plans/days/GX/{DAY}/", **page, **submits(xena, "version 2, from xena")),
        Call(user=xavier, path=f"{DRAFT}take-fit-figures/", read=read, **saved),
    ):
        yield write
        Draft.objects.all().delete()
