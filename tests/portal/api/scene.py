"""Something of everything: a billed and re-billed area, negawatt, and an open day."""

from dataclasses import dataclass
from datetime import date, timedelta

from billing.models import Billing, Case, Dispute, Document, Payment
from negawatt.models import Application
from portal.catalogue import CATALOGUE
from portal.models import Inquiry, Job
from settlement.models import Change, KnockOn, Mismatch, PlanVersion, Run, SourceFile
from tests.billing import scene as billing
from tests.negawatt import scene as negawatt
from tests.support import small_area
from tests.support.api import Program, plan
from tests.support.desk import update_board
from tests.support.world import import_text, make_user, run_jobs, settle

TOMORROW = negawatt.DAY + timedelta(days=2)
TABLES = {
    "billings": Billing,
    "rebilling-cases": Case,
    "disputes": Dispute,
    "documents": Document,
    "payments": Payment,
    "applications": Application,
    "inquiries": Inquiry,
    "knock-ons": KnockOn,
    "mismatches": Mismatch,
    "runs": Run,
    "sources": SourceFile,
    **{model.layout.name.replace("_", "-"): model for model in CATALOGUE.master_models},
}


@dataclass
class Scene:
    clerk: Program
    staff: Program

    def parts(self, path):
        """Values for a path, a query or a body that name real things."""
        day, runs = billing.DAYS[0], Run.objects.filter(first_date=billing.MARCH).order_by("pk")
        found = {
            "area": "tokyo",
            "contract": "GX",
            "group": "S1",
            "party": "0001",
            "kind": "plans",
            "slot": 36,
            "member": "0004",
        }
        found |= {"run": runs[1].pk, "before": runs[0].pk, "after": runs[1].pk, "point": "P1"}
        found["number"] = Change.objects.filter(kind="import").latest("number").number
        if "/negawatt/" in path:
            day = negawatt.DAY if "/statements/" in path else TOMORROW
            found |= {"contract": "NX", "party": "X", "retailer": "A", "demand_contract": "LA", "buyer": "LB"}
            found["sites"] = ["a2"]
        elif "/plans/" in path or "/submissions/" in path:
            day, number = TOMORROW, PlanVersion.objects.filter(contract="GX").latest("pk").change.number
            found |= {"number": number, "before": number, "after": number, "plans": [plan(day, 7)]}
        elif "/months/" in path:
            found |= {"before": "kakuho", "after": "shuseiho"}
        table = path.partition("/{id}")[0].rpartition("/")[2]
        found["id"] = TABLES.get(table, Job).objects.order_by("pk").values_list("pk", flat=True).first()
        dates = dict.fromkeys(("day", "date", "first_date", "last_date", "valid_from"), str(day))
        return found | dates | dict.fromkeys(("month", "first_month", "last_month"), f"{day:%Y-%m}")


def populate(clock):
    """`clock` has loaded the small area's master data."""
    clock(date(2021, 7, 1), "09:00")
    billing.load()
    run_jobs()
    update_board()
    billing.settle_month(stage="kakuho")
    billing.bill()
    import_text(billing.outside("GX,2021-04,1,10,1,0,0,0"))
    billing.bill(billing.APRIL)
    billing.set_prices("12")
    billing.resettle()
    import_text(small_area.MASTER[1].replace("2016-04-01,", f"{billing.DAYS[0]},"))
    clock(TOMORROW - timedelta(days=1), "09:00")
    negawatt.load()
    import_text(*negawatt.group("S1", "a1"), *negawatt.group("S2", "b1", "home", supplier="LB,B")[:1])
    lines = [*negawatt.event("S1", "a1", 100, 30), *negawatt.trade("LA", "NX", 30)]
    negawatt.deliver(lines, {"a1": 75, **small_area.READINGS})
    import_text(small_area.plans([*lines, *small_area.PLANS], TOMORROW))
    settle("tokyo", negawatt.DAY)
    scene = Scene(
        Program(make_user("c", clerk=["tokyo"])), Program(make_user("s", staff=["0001", "0002", "0003", "X"]))
    )
    for figure, document in enumerate(Document.objects.order_by("pk")[:2], 1):
        scene.staff.post("submissions/", 201, {"plans": [plan(TOMORROW, figure)]})
        scene.staff.post("disputes/", 201, {"document": document.pk, "tax_rate": 10000, "text": "Why?"})
        scene.staff.post("negawatt/groups/S1/join/", 201, {"sites": ["a2"], "first_date": str(TOMORROW)})
        scene.clerk.post("payments/", 201, {"documents": [document.pk], "paid_date": "2021-07-02"})
        scene.clerk.post(f"mismatches/{Mismatch.objects.earliest('pk').pk}/comments/", 201, {"text": "Look"})
    for knock_on in KnockOn.objects.order_by("pk")[:2]:
        scene.staff.post(f"knock-ons/{knock_on.pk}/inquiries/", 201)
    run_jobs()
    return scene
