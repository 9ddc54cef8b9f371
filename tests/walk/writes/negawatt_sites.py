from functools import partial

import time_machine

from negawatt.models import Customer, InstructionProposal
from portal.access import viewer_of
from portal.workflows.negawatt.instructions import propose_instructions, return_proposal
from tests.negawatt.scene import DAY
from tests.portal.negawatt import sites_scene
from tests.portal.negawatt.sites_scene import LATER, enter, read_again
from tests.support.small_area import series
from tests.support.world import import_text, make_user
from tests.walk.writing import Call, Form, version_at, walks


@walks("negawatt:customers", "negawatt:customer", "POST api:customers", "POST api:customer-remove")
def keeping_customers():
    with time_machine.travel(LATER, tick=False):
        sites_scene.load()
        user, colleague = make_user("x", staff=["X"]), make_user("colleague", staff=["X"])
        stale = {"user": user, "meanwhile": partial(enter, colleague, "C1,Mill,,77"), "says": ["colleague"]}
        yield Form(page="/negawatt/customers/of/X/", button="Save", fill={"text": "C1,Mill,a1,10"}, **stale)
        book, row = (
            "negawatt/aggregators/X/customers/",
            {"customer": "C2", "name": "Mall", "valid_from": str(DAY)},
        )
        yield Call(path=book, body={"rows": [row]}, read=version_at(f"{book}state/"), **stale)

        first = Customer.objects.get(code="C1")
        one = f"negawatt/customers/{first.pk}/"
        yield Form(page=f"/{one}", button="Remove what", fill={"sites": [first.sites.get().pk]}, **stale)
        yield Call(path=f"{one}remove/", body={"whole": True}, read=version_at(one), **stale)


@walks(
    *(f"negawatt:{name}" for name in ("propose", "proposal-accept", "proposal-return")),
    *(f"POST api:proposal-{name}" for name in ("send", "accept", "send-back")),
)
def proposing_and_deciding_an_instruction():
    with time_machine.travel(LATER, tick=False):
        sites_scene.load()
        user, clerk = make_user("x", staff=["X"]), make_user("clerk", clerk=["tokyo"])
        stale = {"user": user, "meanwhile": partial(read_again, b1=99), "says": ["Delivered in kWh, now: 2"]}
        yield Form(page=f"/negawatt/proposals/new/NR/{DAY}/", button="Propose to", **stale)
        read_again(b1=71)
        day = f"negawatt/contracts/NR/measured/{DAY}/"
        yield Call(path=f"{day}propose/", read=version_at(day), **stale)

        def proposed(kwh):
            read_again(b1=kwh)
            propose_instructions("NR", DAY, actor=viewer_of(user).as_staff, now=LATER)
            return f"negawatt/proposals/{InstructionProposal.objects.latest('pk').pk}/"

        def returned():
            pk = InstructionProposal.objects.latest("pk").pk
            return_proposal(pk, reason="No", actor=viewer_of(clerk).as_clerk, now=LATER)

        load = partial(import_text, series("group,date", [(f"LB,{DAY}", 1)]))
        stale = {"user": clerk, "meanwhile": load, "says": ["Instructions in force in kWh, now: 48"]}
        yield Form(page=f"/{proposed(72)}", button="Approve", **stale)
        one = proposed(73)
        yield Call(path=f"{one}accept/", read=version_at(one), **stale)
        stale = {"user": clerk, "meanwhile": returned, "says": ["no longer waits"]}
        yield Form(page=f"/{proposed(74)}", button="Return", fill={"reason": "Look again"}, **stale)
        yield Call(path=f"{proposed(75)}send-back/", body={"reason": "Look again"}, **stale)
