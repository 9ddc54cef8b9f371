from negawatt.event_requests import PortfolioRequest
from negawatt.models import PortfolioEvent
from portal.access import viewer_of
from portal.workflows.negawatt.portfolios import submit_portfolio
from tests.negawatt import portfolio, scene
from tests.negawatt.scene import DAY, EVE
from tests.support.small_area import meters
from tests.support.world import import_text, make_user
from tests.walk.writes.negawatt import on_the_eve
from tests.walk.writing import Call, Form, version_at, walks

PAGE, PATH = "/negawatt/contracts/NX/", f"negawatt/contracts/NX/events/{DAY}/"


def aggregator():
    scene.load()
    import_text(*portfolio.files(2, 1, "high_adjusted"))
    return make_user("x", staff=["X"])


@walks(
    *(f"negawatt:{name}" for name in ("portfolio", "renew", "call-off")),
    *(f"POST api:portfolio{step}" for step in ("", "-renew", "-call-off")),
)
def planning_renewing_and_calling_off_for_a_portfolio():
    with on_the_eve():
        user, colleague = aggregator(), viewer_of(make_user("colleague", staff=["X"])).as_staff

        def plan(start, kwh=9, **more):
            request = PortfolioRequest("NX", DAY, range(start, start + 2), kwh, "LB", **more)
            return submit_portfolio(request, actor=colleague, now=EVE)

        def first():
            return PortfolioEvent.objects.earliest("start")

        stale = {"user": user, "says": ["by colleague", "The contract's trades in these hours, now: 18 kWh"]}
        form = {"start": 34, "stop": 36, "kwh": 30, "buyer": "LB"}
        yield Form(
            page=f"{PAGE}plan/",
            after=[("Preview", form)],
            button="Submit",
            meanwhile=lambda: plan(34, group_kwh={"G1": 0}),
            **stale,
        )
        body = {"first_slot": 41, "last_slot": 42, "kwh": 20, "buyer": "LB"}
        yield Call(
            path=PATH,
            body=body,
            read=lambda program: {"if_version": program.post(f"{PATH}check/", 200, body)["version"]},
            meanwhile=lambda: plan(40, group_kwh={"G1": 0}),
            **stale,
        )

        stale = {"user": user, "says": ["Renewed baseline, now"]}
        day = f"{PAGE}events/{DAY}/"
        yield Form(page=day, button="Renew", meanwhile=lambda: import_text(meters({"p0": 90}, DAY)), **stale)
        yield Call(
            path=f"{PATH}renew/",
            body={},
            read=version_at(PATH),
            meanwhile=lambda: import_text(meters({"p1": 90}, DAY)),
            **stale,
        )

        stale = {
            "user": user,
            "meanwhile": lambda: plan(first().start, 11, event=first().pk),
            "says": ["by colleague", "The event in force, now", "22 kWh"],
        }
        plan(20)
        yield Form(page=day, button="Call off", **stale)
        plan(22)
        yield Call(
            path=f"{PATH}call-off/",
            body={"event": first().pk},
            read=lambda program: {"if_version": program.get(PATH)["events"][0]["version"]},
            **stale,
        )


@walks("negawatt:capacities", "POST api:capacities")
def setting_what_sites_can_shed():
    with on_the_eve():
        user, path = aggregator(), "negawatt/contracts/NX/capacities/"

        def stale(kwh):
            row = f"contract,supply_point,shed_kwh\nNX,p1,{kwh}\n"
            return {"user": user, "meanwhile": lambda: import_text(row), "says": ["What sites can shed, now"]}

        yield Form(page=f"/{path}", button="Save", fill={"figures": "p0 5"}, **stale(1))
        yield Call(
            path=path,
            body={"shed_wh": {"p0": 7000}},
            read=lambda program: {"if_version": program.get(path)["version"]},
            **stale(2),
        )
