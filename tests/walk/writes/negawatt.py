from datetime import timedelta
from functools import partial

import time_machine

from negawatt.event_requests import EventRequest
from negawatt.models import Application
from negawatt.vocabulary import DECLARED
from portal.access import viewer_of
from portal.workflows.negawatt import applications, applying
from portal.workflows.negawatt.events import submit_event
from settlement.models import Contract
from tests.negawatt import scene
from tests.negawatt.scene import AGREEMENTS, DAY, EVE, GROUPS, SITES, TERMS, group
from tests.support.small_area import plans
from tests.support.world import import_text, make_user
from tests.walk.writing import Call, Form, version_at, walks

NEXT = DAY + timedelta(days=1)
AGREEMENT = {"valid_from": str(DAY), "retailer": "A", "basis": "fixed"}
STATEMENTS = dict.fromkeys(DECLARED, "We do")
NEW_TERMS = {"valid_from": str(DAY), "trade_type": "1-2", "scheme": "direct", **STATEMENTS}
METHODS = {"method": 2, "baseline_method": "high", "first_date": str(DAY)}
SETTINGS = METHODS | {"demand_contract": "LA", "retailer": "A"}
on_the_eve = partial(time_machine.travel, EVE, tick=False)


def aggregator():
    scene.load()
    import_text(*group("S1", "a1"))
    return make_user("x", staff=["X"])


def applying_both_ways(user, page, path, form, body, imported, says):
    """The two differ in their answers, or the second would be the first one's repeat."""
    stale = {"user": user, "meanwhile": lambda: import_text(*imported), "says": says}
    yield Form(page=f"/negawatt/{page}/", button="Send for approval", fill=form, **stale)
    yield Call(
        path=f"negawatt/{path}/",
        body=body,
        read=version_at("negawatt/contracts/NX/"),
        **stale,
    )


@walks(
    *(f"negawatt:{name}" for name in ("apply", "terms", "agreement")),
    *(f"POST api:{name}" for name in ("applications", "apply-terms", "apply-agreement")),
)
def applying_for_a_contract_its_terms_and_an_agreement():
    with on_the_eve():
        user = aggregator()
        both = partial(applying_both_ways, user)
        yield from both(
            "contracts/NX/terms",
            "contracts/NX/terms",
            NEW_TERMS,
            NEW_TERMS | {"dispatch_ok": "A desk"},
            [f"{TERMS},third_party\nNX,1-2,intermediary,yes,yes,yes,An exchange\n"],
            ["by a clerk of the TSO", "Terms, now: Type 1-2", "Through a third party, An exchange"],
        )
        yield from both(
            "contracts/NX/agreement",
            "contracts/NX/agreements",
            AGREEMENT | {"yen_per_kwh": "14"},
            AGREEMENT | {"yen_per_kwh": "15"},
            [f"{AGREEMENTS}NX,A,fixed,13.00,2020-01-01,\n"],
            ["Adjustment agreements, now: A, Fixed price, 13.00"],
        )
        new = NEW_TERMS | {"party": "X", "area": "tokyo"}
        rival = applying.Applicant(viewer_of(make_user("y", staff=["Y"])).as_staff, EVE)
        yield Form(
            user=user,
            page="/negawatt/applications/new/",
            button="Send for approval",
            fill=new,
            meanwhile=lambda: applying.apply_for_contract(new | {"party": "Y", "contract": "N0001"}, rival),
            says=["asks for the code N0001. N0002 is free."],
        )
        yield Call(
            user=user,
            path="negawatt/applications/",
            body=new | {"contract": "N2"},
            meanwhile=lambda: import_text(scene.AGGREGATORS[0].replace("NY", "N2")),
            says=["N2 is in use"],
        )


@walks(
    *(f"negawatt:{name}" for name in ("new-group", "change-group", "join", "leave", "leave-any", "sort")),
    *(f"POST api:apply-{name}" for name in ("group", "settings", "join", "leave", "leave-any", "sorting")),
)
def applying_for_groups_and_sites():
    with on_the_eve():
        user = aggregator()
        sorting = {"meanwhile": lambda: import_text(f"{SITES}S1,a2,{DAY},\n"), "says": ["Left out, now: a2"]}
        yield Form(
            user=user,
            page="/negawatt/contracts/NX/sort/",
            after=[("Sort", METHODS | {"sites": "a2 b1"})],
            button="Send for approval",
            **sorting,
        )
        body = METHODS | {"sites": ["a2", "m1"]}
        check = "negawatt/contracts/NX/sorting/check/"
        yield Call(
            user=user,
            path="negawatt/contracts/NX/sorting/",
            body=body,
            read=lambda program: {"if_version": program.post(check, 200, body)["version"]},
            **sorting,
        )
        both = partial(applying_both_ways, user)
        yield from both(
            "contracts/NX/new-group",
            "contracts/NX/groups",
            SETTINGS | {"group": "S2", "name": "Mills", "sites": "a2"},
            SETTINGS | {"group": "S3", "name": "Mills", "sites": ["a2"]},
            [*group("S2"), *group("S3")],
            ["Group settings, now: Group S"],
        )
        resettled = [f"{GROUPS}S1,NX,Works,LA,A,2,,\n"], ["Group settings, now: Works, LA, A, Method 2"]
        yield from both(
            "contracts/groups/S1/settings",
            "groups/S1/settings",
            {"name": "Mills"},
            SETTINGS | {"name": "Mills"},
            *resettled,
        )
        joining = {"sites": ["home"], "first_date": str(DAY)}
        yield from both("contracts/groups/S1/join", "groups/S1/join", {"sites": "a2"}, joining, *resettled)
        yield from both(
            "contracts/groups/S1/leave",
            "groups/S1/leave",
            {"sites": "a1"},
            {"sites": ["a1"], "last_date": str(DAY)},
            [f"{SITES}S1,a1,2020-01-01,2026-06-30\n"],
            ["Sites, now: a1, S1, 2020-01-01 – 2026-06-30"],
        )
        yield from both(
            "contracts/NX/leave",
            "contracts/NX/leave",
            {"sites": "a1", "last_date": "2026-07-20"},
            {"sites": ["a1"], "last_date": "2026-07-21"},
            [f"{SITES}S1,a1,2020-01-01,2026-06-30\n"],
            ["Sites, now: a1, S1, 2020-01-01 – 2026-06-30"],
        )


@walks(
    "negawatt:decide",
    "negawatt:withdraw",
    *(f"POST api:application-{step}" for step in ("approve", "send-back", "withdraw")),
)
def deciding_and_withdrawing():
    with on_the_eve():
        user, clerk = aggregator(), make_user("clerk", clerk=["tokyo"])
        by_colleague = {"actor": viewer_of(make_user("colleague", clerk=["tokyo"])).as_clerk, "now": EVE}
        applicant = applying.Applicant(viewer_of(user).as_staff, EVE)

        def latest():
            return Application.objects.latest("pk").pk

        approved = {
            "meanwhile": lambda: applications.approve_application(latest(), confirmed=(), **by_colleague),
            "says": ["The last change was by colleague", "State, now: Approved"],
        }
        resettled = {
            "meanwhile": lambda: import_text(f"{GROUPS}S1,NX,Works,LA,A,2,,\n"),
            "says": ["Group settings, now: Works"],
        }
        for name, (who, button, step, answers, stale) in enumerate(
            2
            * [
                (clerk, "Approve", "approve", {}, resettled),
                (clerk, "Return", "send-back", {"reason": "Name it after its town."}, approved),
                (user, "Withdraw", "withdraw", {}, approved),
            ]
        ):
            settings = SETTINGS | {"name": f"Mills {name}", "first_date": DAY}
            applying.apply_for_settings(Contract.objects.get(contract="NX"), "S1", settings, applicant)
            path = f"negawatt/applications/{latest()}/"
            if name < 3:
                yield Form(user=who, page=f"/{path}", button=button, fill=answers, **stale)
            else:
                read = lambda program, path=path: {"if_version": program.get(path)["version"]}  # noqa: E731
                yield Call(user=who, path=f"{path}{step}/", body=answers, read=read, **stale)


@walks("negawatt:settle-outdated", "POST api:outdated-plan-settle")
def settling_a_plan_whose_sites_have_changed():
    with on_the_eve():
        scene.load()
        import_text(*group("S1", "a1"), plans(scene.event("S1", "a1", 100, 10), DAY))
        import_text(f"{SITES}S1,a1,2020-01-01,2026-06-30\n")
        stale = {
            "user": make_user("clerk", clerk=["tokyo"]),
            "meanwhile": lambda: import_text(f"{SITES}S1,a2,{DAY},\n"),
            "says": ["Sites that joined, now: a2 (S1)"],
        }
        yield Form(page="/negawatt/outdated-plans/", button="Settle with the sites as planned", **stale)
        import_text(f"{SITES}S1,a1,{DAY},\n", plans(scene.event("S1", "a1", 100, 10), NEXT))
        import_text(f"{SITES}S1,a1,{DAY},{DAY}\n")
        yield Call(
            path=f"negawatt/contracts/NX/outdated-plans/{NEXT}/",
            body={"remedy": "drop_baselines"},
            read=lambda program: {
                "if_version": program.get("negawatt/outdated-plans/")["results"][0]["version"]
            },
            **stale,
        )


@walks("negawatt:plan", "POST api:event")
def planning_an_event():
    with on_the_eve():
        user, colleague = aggregator(), viewer_of(make_user("colleague", staff=["X"])).as_staff
        theirs = EventRequest("S1", DAY, range(34, 36), 45, "LB", baselines={"a1": [100]})
        stale = {
            "user": user,
            "meanwhile": lambda: submit_event(theirs, actor=colleague, now=EVE),
            "says": ["by colleague", "The group's plan in force, now: 90 kWh (17:00–18:00)"],
        }
        form = {"start": 34, "stop": 36, "kwh": 30, "buyer": "LB", "baselines": "a1 100"}
        yield Form(
            page="/negawatt/contracts/groups/S1/plan/", after=[("Preview", form)], button="Submit", **stale
        )
        path = f"negawatt/groups/S1/events/{DAY}/"
        body = {"first_slot": 35, "last_slot": 36, "kwh": 20, "buyer": "LB"}
        yield Call(
            path=path,
            body=body,
            read=lambda program: {"if_version": program.post(f"{path}check/", 200, body)["version"]},
            **stale,
        )
