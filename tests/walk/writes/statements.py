from tests.billing import scene
from tests.support.world import make_user
from tests.walk.writing import EXEMPT, Call, Form, walks

EXEMPT["statements:check"] = "It stores nothing. tests/portal/statements/test_checking.py covers it."
SAME_RUNS = "It compares published runs, and the page then shows the comparison of those that count."


def reports():
    scene.load()
    runs = [scene.settle_month(stage=stage).pk for stage in ("sokuho", "kakuho", "shuseiho")]
    return make_user("retailer", staff=["0003"]), runs


@walks("statements:year", "POST api:statement-archives")
def asking_for_a_years_statements():
    user, current = reports()[0], "The ZIP holds the statements as they are when it is written."
    yield Form(user=user, page="/statements/", button="Make", never_stale=current)
    body = {"party": "0003", "fiscal_year": 2020}
    yield Call(user=user, path="statement-archives/", body=body, never_stale=current)


@walks("statements:comparison", "statements:stages", "statements:since-published")
def asking_why_it_changed():
    user, (sokuho, kakuho, shuseiho) = reports()
    for page in (f"{kakuho}/{sokuho}", "tokyo/2021-03/sokuho/shuseiho", f"published/{shuseiho}"):
        yield Form(user=user, page=f"/statements/why/{page}/", button="Work out", never_stale=SAME_RUNS)


@walks("POST api:run-comparison", "POST api:stage-comparison", "POST api:published-comparison")
def asking_a_program_why_it_changed():
    user, (sokuho, kakuho, shuseiho) = reports()
    for path in (
        f"comparisons/{kakuho}/{sokuho}/",
        "areas/tokyo/months/2021-03/comparisons/sokuho/shuseiho/",
        f"comparisons/published/{shuseiho}/",
    ):
        yield Call(user=user, path=path, never_stale=SAME_RUNS)
