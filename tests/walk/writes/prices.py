from functools import partial

import time_machine

from portal.access import viewer_of
from portal.workflows.prices.findings import mark_checked
from pricing.models import Finding
from pricing.operations.recalculation import catch_up
from tests.pricing.scene import DAY, ONE_DAY, margins, published, whole_day
from tests.support import tiny
from tests.support.desk import at
from tests.support.price_site import price_site
from tests.support.world import import_text, make_user, settle
from tests.walk.writing import Call, Form, walks

NOW = at(DAY + ONE_DAY, "09:00")
on_the_day_after = partial(time_machine.travel, NOW.timestamp(), tick=False)


@walks("prices:adopt", "POST api:price-adoption")
def adopting_calculated_prices():
    with on_the_day_after():
        import_text(*whole_day())
        clerk = make_user("clerk", clerk=["tokyo"])
        yield Form(
            user=clerk,
            page=f"/prices/adopt/?area=tokyo&first={DAY}&last={DAY}&status=preliminary",
            button="Adopt",
            fill={"reason": "Not published"},
            meanwhile=lambda: import_text(margins([3, 20])),
            says=["The last change was by", "Changed: Calculated prices"],
        )
        path, wanted = (
            "prices/tokyo/adoption/",
            {"first_date": str(DAY), "last_date": str(DAY), "status": "final"},
        )

        def read(program):
            seen = program.get(path, **wanted)
            return {"as_of": seen["as_of"], "if_version": seen["version"]}

        yield Call(
            user=clerk,
            path=path,
            body=wanted | {"reason": "Late"},
            read=read,
            meanwhile=lambda: import_text(published([99, ""])),
            says=["Slots to adopt, now: 47"],
        )


@walks("prices:findings", "prices:finding", "POST api:price-findings-review")
def marking_findings_as_checked():
    with on_the_day_after():
        import_text(*whole_day())
        clerk, colleague = (make_user(name, clerk=["tokyo"]) for name in ("clerk", "colleague"))
        note = {"note": "Asked the publisher"}

        def find(yen):
            import_text(published([yen, 12]))
            catch_up(now=NOW)
            return Finding.objects.get(state="open").pk

        def checked(pk):
            return {
                "meanwhile": lambda: mark_checked(
                    [pk], note="Seen", actor=viewer_of(colleague).as_clerk, now=NOW
                ),
                "says": ["The last change was by colleague", "prices differ: Checked"],
            }

        revised = {"meanwhile": lambda: find(90), "says": ["prices differ: No longer found"]}
        fill = note | {"finding": find(13)}
        yield Form(user=clerk, page="/prices/checks/", button="Mark", fill=fill, **revised)
        pk = find(14)
        yield Form(user=clerk, page=f"/prices/checks/{pk}/", button="Mark", fill=note, **checked(pk))
        pk = find(15)
        yield Call(
            user=clerk,
            path="price-findings/review/",
            body=note | {"ids": [pk]},
            read=lambda program: {"if_version": program.rows("price-findings/", state="open")[0]["version"]},
            **checked(pk),
        )


@walks("prices:trials", "POST api:price-trials")
def starting_a_trial():
    with on_the_day_after():
        import_text(*tiny.MASTER, tiny.plans(), tiny.readings(), *whole_day(), published(12))
        settle("tokyo", DAY)
        month = {"area": "tokyo", "month": "2026-07"}
        write = {
            "user": make_user("clerk", clerk=["tokyo"]),
            "never_stale": "The form shows no record, and a trial changes none. Its result names its run.",
        }
        yield Form(page="/prices/trials/", button="Run", fill=month | {"value0": 600}, **write)
        yield Call(path="price-trials/", body=month | {"values": {"scarcity_c_yen": 600}}, **write)


@walks("prices:fetching", "POST api:price-fetches")
def having_prices_fetched():
    clerk, reason = make_user("clerk", clerk=["tokyo"]), "It asks for what the publisher has now."
    with price_site():
        yield Form(user=clerk, page="/prices/fetching/", button="Fetch now", never_stale=reason)
        yield Call(user=clerk, path="price-fetches/", never_stale=reason)
