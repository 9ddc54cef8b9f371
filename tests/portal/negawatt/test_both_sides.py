"""Every figure that both the aggregator and the retailer can see is the same for both."""

import json
import re

import pytest

from negawatt.models import AdjustmentDocument
from portal.workflows.negawatt.events import follow_day
from tests.negawatt import billed
from tests.negawatt.billed import DAYS, PERIOD, at_first, bill
from tests.negawatt.scene import AGREEMENTS, DAY, EVE, deliver, event, group, trade
from tests.support.api import Program
from tests.support.forms import parse, words
from tests.support.needs import shared_folder
from tests.support.reading import rows, text
from tests.support.small_area import instruction
from tests.support.world import import_paths, import_text, make_user, settle

IDENTITY = ("group", "retailer", "date", "slot", "site", "supply_point", "number")


def of_page(client, url):
    """Returns each figure by its section, its row and its label, and each chart's series by its name."""
    page, found = parse(client.get(url)), {}

    def section(element):
        heading = (within := element.find_parent("section")) and within.find("h2")
        return words(heading) if heading else ""

    for stat in page.select(".stats > div"):
        figure, *remarks = map(words, stat.select("dd"))
        found[section(stat), words(stat.dt)] = figure
        found |= {(section(stat), words(stat.dt), re.sub(r"[\d,]+", "", one)): one for one in remarks}
    for table in page.select("table"):
        labels = [words(cell) for cell in table.select("thead tr")[-1].select("th")]
        labels = [(label, labels[:at].count(label)) for at, label in enumerate(labels)]
        for row in table.select("tbody tr, tfoot tr"):
            cells = row.select("th, td")
            # Each side's counterparty is the other, so that does not name a row.
            plain = [cell for cell in cells if "num" not in cell.get("class", ())]
            name = tuple(words(cell) for cell in plain if not ("/events/?" in url and cell.div))
            for label, cell in zip(reversed(labels), reversed(cells), strict=False):
                if "num" in cell.get("class", ()):
                    found[section(table), len(labels) if row.parent.name == "tfoot" else 0, name, label] = (
                        words(cell)
                    )
    for chart in page.select(".chart"):
        found |= {("chart", trace["name"]): trace["y"] for trace in json.loads(chart["data-figure"])["data"]}
    return found


def of_answer(value, path=()):
    if isinstance(value, dict):
        return {k: v for name, inner in value.items() for k, v in of_answer(inner, (*path, name)).items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        named = {(*path, *(str(row.get(name)) for name in IDENTITY)): row for row in value}
        return {k: v for name, row in named.items() for k, v in of_answer(row, name).items()}
    return {} if value in (None, []) else {path: value}


def of_file(client, url):
    headings, *lines = rows(client.get(url))
    return {(*row[:6], name): cell for row in lines for name, cell in zip(headings, row, strict=True) if cell}


def test_one_label_is_one_figure_on_pages_in_charts_in_the_file_and_in_the_api(db, sign_in):
    """X sells more than it plans, also in a slot without a plan, is instructed, and has a second retailer."""
    billed.load()
    import_text(f"{AGREEMENTS}NX,B,fixed,9,{PERIOD}\n", *group("S2", "b1", supplier="LB,B", period=PERIOD))
    import_text(*group("S3", "a2", method=2, period=PERIOD))
    plan = at_first(50, 50)
    lines = [line for at in (("S1", "a1"), ("S2", "b1"), ("S3", "a2")) for line in event(*at, 100, plan)]
    trades = [*trade("LA", "NX", at_first(100, 100)), *trade("NX", "LB", at_first(190, 170, 30))]
    deliver([*lines, *trades], {"a1": at_first(130, 70), "a2": at_first(20, 90), "b1": 75})
    deliver([*event("S1", "a1", 100, plan), *trade("NX", "LB", plan)], {"a1": 60}, DAYS[1])
    import_text(instruction("S1", at_first(7), DAY))
    follow_day("tokyo", DAY, now=EVE)
    bill()
    document = AdjustmentDocument.objects.get(retailer="A").pk
    pages = ["statements", "statements/NX/2026-07", f"adjustments/{document}", "adjustments", "events"]
    kinds = "statements/groups", "events", "sites/groups"
    pages += ["sites/NX/2026-07", *(f"{kind}/{code}/{DAY}" for kind in kinds for code in ("S1", "S3"))]
    files = "statements/NX/2026-07/slots.csv", "sites/NX/2026-07/slots.csv"
    paths = [
        "statements/2026-07",
        "statements/2026-07/NX",
        f"adjustments/{document}",
        "agreements/NX/A",
        "adjustments",
        "events",
        f"groups/S1/events/{DAY}",
        "site-results/2026-07/NX",
        "site-results/2026-07/NX/groups",
        f"groups/S1/site-results/{DAY}",
    ]

    def figures(party):
        user = make_user(party, staff=[party])
        client, api = sign_in(user), Program(user)
        found = {page: of_page(client, f"/negawatt/{page}/?month=2026-07") for page in pages}
        for path in paths:
            answer = api.get(f"negawatt/{path}/")
            found[f"API {path}"] = of_answer(answer.get("results", answer))
        found |= {file: of_file(client, f"/negawatt/{file}") for file in files}
        found["agreement"] = {"table": words(parse(client.get("/negawatt/agreements/NX/A/")).table)}
        client.cookies["django_language"] = "ja"  # Two labels might have one translation.
        return found | {
            f"ja {page}": of_page(client, f"/negawatt/{page}/?month=2026-07") for page in pages[1:]
        }

    aggregators, retailers = figures("X"), figures("A")
    for path, kwh in aggregators[f"API groups/S1/events/{DAY}"].items():
        if path[0] == "sites" and path[-1] == "baseline_kwh":
            kwh[2:] = [0] * 46  # The API gives 0 for the slots that it withholds from a retailer.
    for where, seen in retailers.items():
        shared = seen.keys() & aggregators[where].keys()
        assert {key: seen[key] for key in shared} == {key: aggregators[where][key] for key in shared}, where
        assert shared, where
        if "events" not in where:  # There the holder has columns of its own.
            assert shared == seen.keys(), where
    own = aggregators[f"statements/groups/S1/{DAY}"]
    assert own["chart", "Delivered suppression"][:3] == [0, 30, 0]
    assert own["", "Aggregator's shortage"].startswith("70")
    assert not own["", "Shortage for billing"].startswith("70")


@pytest.mark.slow
@pytest.mark.once
def test_the_reference_case_gives_both_sides_one_split_and_the_aggregator_its_billed_figure(db, sign_in):
    case = shared_folder() / "cases" / "negawatt-2026"
    import_paths(case / "1-delivery")
    import_paths(case / "2-meters")
    settle("tokyo", DAY.replace(month=5, day=20))
    holder = re.search(r"N0013,(\w+)", (case / "1-delivery" / "contracts.csv").read_text())[1]
    own, retailers = (
        text(sign_in(make_user(party, staff=[party])).get("/negawatt/statements/groups/S0003/2026-05-20/"))
        for party in (holder, "60013")
    )
    assert ["Aggregator's shortage 754 kWh" in page for page in (own, retailers)] == [True, True]
    assert ["Shortage for billing 65 kWh" in page for page in (own, retailers)] == [True, False]
