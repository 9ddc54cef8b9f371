"""The demo's objects that the walk asks for. They are those of CONTRACTS, or of Tokyo's clerks."""

import re
from datetime import timedelta

from django.apps import apps
from django.utils import timezone

from billing.models import (
    AccountStatement,
    BankAccount,
    Batch,
    Billing,
    Case,
    Concession,
    Dispute,
    Document,
    Entry,
    MemberInvoice,
    Payment,
    Payout,
    Transfer,
)
from negawatt.models import AdjustmentDocument, Application, Customer, GroupDay, InstructionProposal
from portal.access import viewer_of
from portal.models import Inquiry, Job, Notice, ReadingProfile, Token, User
from portal.models.drafts import PlanUpload
from portal.workflows.files.previews import queue_preview
from portal.workflows.statements.archives import queue_archive
from portal.workflows.tokens.lifecycle import create_token
from pricing.models import Finding
from settlement.file_store import store
from settlement.models import Change, KnockOn, MasterRow, Mismatch, PlantLink, PlanVersion, Run, SupplyPoint
from settlement.vocabulary import japan_date
from tests.billing.scene import outside
from tests.portal.external.scene import sellers
from tests.support.desk import corrected
from tests.support.world import SLOT_HEADINGS, flat, import_text, run_jobs

CONTRACTS = GENERATION, DEMAND, SUPPRESSION = "G0013", "L0013", "N0013"
PARTIES = "40013", "60013", "80013"
GROUP, EXTERNAL = "S0001", "G9993"
WITH_MEMBERS, MEMBER = "L0023", "70013"


class Objects:
    def __init__(self):
        now, users = timezone.now(), User.objects.in_bulk(field_name="username")
        self.tomorrow = japan_date(now) + timedelta(days=1)
        self.month = (japan_date(now).replace(day=1) - timedelta(days=1)).replace(day=1)
        runs = Run.objects.filter(first_date=self.month, published_at__isnull=False).order_by("pk")
        self.run, self.earlier_run = runs.filter(stage="shuseiho").last().pk, runs.first().pk
        self.day = GroupDay.objects.filter(group=GROUP, result__run_days__run=self.run).last().result.date
        self.submitted = PlanVersion.objects.filter(contract=GENERATION, change__kind="submission").last()
        self.document = Document.objects.filter(contract=DEMAND, billing__case__isnull=False).last()
        self.plant = PlantLink.in_force().filter(group="B0001").first()
        self.site = SupplyPoint.in_force().filter(contract=DEMAND).last().supply_point

        # What the demo has none of.
        heading = f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n"
        line = f"{GENERATION},{self.tomorrow},generation,B0001,{self.plant.plant},,,,{flat(-1)}\n"
        self.bad_file = (heading + line).encode()
        files = [store("plan.csv", [self.bad_file])]
        self.upload = PlanUpload.objects.create(user=users["generator"], files=files, uploaded_at=now)
        member = User.objects.get(username="member")
        self.forecasts = PlanUpload.objects.create(user=member, files=files, uploaded_at=now)
        self.preview = queue_preview(files, actor=viewer_of(users["clerk"]).as_clerk, now=now)
        year = self.month.year - (self.month.month < 4)
        self.archive = queue_archive(user=users["retailer"], party="60013", year=year, language="en", now=now)
        create_token(users["generator"], "Ours", now=now)
        import_text(
            corrected((GENERATION, f"generation,B0001,{self.plant.plant},,,", 1), day=self.submitted.date)
        )
        import_text("party,area,occto_code\n60013,tokyo,69993\n", f"jepx_code,contract\nABCD3,{DEMAND}\n")
        import_text(outside(f"{DEMAND},{japan_date(now):%Y-%m},1,10,1,0,0,0"))
        import_text("party,name,registration_number,address\n9,Outside,,\n", sellers(EXTERNAL, party="9"))
        run_jobs()
        self.numbered = self._numbered()

    def secrets(self):
        """Texts that no page, answer or file may show to another party."""
        links = PlantLink.in_force()
        ours = links.filter(group__in=["B0001", "B0002"]).values_list("plant", flat=True)
        shared = links.exclude(group__in=["B0001", "B0002"]).values_list("plant", flat=True)
        points = SupplyPoint.in_force().filter(contract=DEMAND).values_list("supply_point", flat=True)
        invoices = map(str, MemberInvoice.objects.filter(member=MEMBER))
        documents = map(str, Document.objects.filter(party__in=PARTIES))
        return {"B0001", "B0002", GROUP, EXTERNAL, *set(ours) - set(shared), *points, *documents, *invoices}

    def _numbered(self):
        """By a pattern that the route has just before its number."""
        imported = Change.objects.filter(kind="import", areas="tokyo", files__isnull=False).last()
        return {
            "payments": Payment.objects.filter(document__contract=DEMAND).last().pk,
            "members/invoices|member-invoices": MemberInvoice.objects.earliest("pk").pk,
            "documents": self.document.pk,
            "bills|billings": Billing.objects.filter(case=None).last().pk,
            "rebilling|rebilling-cases": Case.objects.get(billings=self.document.billing).pk,
            "transfers|bank-transfers": Transfer.objects.filter(state="booked").last().pk,
            "batches|bank-batches": Batch.objects.filter(state="approved").last().pk,
            "payouts|bank-payouts": Payout.objects.last().pk,
            "bank/accounts|bank-accounts": BankAccount.objects.filter(party="60013").last().pk,
            "accounts/entries|account-entries": Entry.objects.filter(party="60013", kind="receipt").last().pk,
            "accounts/statements|account-statements": AccountStatement.objects.filter(party="60013")
            .last()
            .pk,
            "concessions": Concession.objects.last().pk,
            "disputes": Dispute.objects.last().pk,
            "runs": self.run,
            "changes|imports": imported.number,
            "sources": imported.files.first().pk,
            "mismatches": Mismatch.objects.filter(contract=GENERATION, counterparty=DEMAND, state="open")
            .last()
            .pk,
            "requests|inquiries": Inquiry.objects.last().pk,
            "allocations|knock-ons": KnockOn.objects.filter(party="40013").last().pk,
            "files/upload|import-previews|jobs": self.preview.pk,
            "plans/upload|plan-uploads": self.upload.pk,
            "uploads": self.forecasts.pk,
            "applications": Application.objects.filter(party="80013", state="waiting").last().pk,
            "customers": Customer.objects.filter(party="80013").earliest("pk").pk,
            "proposals": InstructionProposal.objects.filter(party="80013").last().pk,
            "adjustments": AdjustmentDocument.objects.filter(party="80013").last().pk,
            "notices": Notice.objects.filter(party="40013").last().pk,
            "versions|receipts|submissions": self.submitted.change.number,
            "checks": Finding.objects.filter(area="tokyo").last().pk,
            "trials|price-trials": Job.objects.filter(kind="price_trial").last().pk,
            "years|statement-archives": self.archive.pk,
            "profiles": ReadingProfile.objects.exclude(areas="").last().pk,
            "tokens": Token.objects.last().pk,
            "user|users|<path:content_type_id>": User.objects.get(username="generator").pk,
        } | {
            f"{model._meta.model_name}|master/{model.layout.name.replace('_', '-')}": (
                model.in_force().order_by("pk").first().pk
            )
            for model in apps.get_models()
            if issubclass(model, MasterRow)
        }

    def choices(self, route):
        """For each part of a route, the values to try."""
        before = re.split(r"/<(?:\w+:)?(?:pk|number|id|object_id)>", route.pattern)[0]
        number = [pk for names, pk in self.numbered.items() if re.search(f"/({names})$", before)]
        if "<slug:before>" in route.pattern:
            ends = ["kakuho"], ["shuseiho"]
        elif "differences" in route.pattern:
            ends = [[self.submitted.change.number]] * 2
        else:
            ends = [self.earlier_run], [self.run]
        return dict.fromkeys(("pk", "number", "id", "object_id"), number) | {
            "before": ends[0],
            "after": ends[1],
            "run": [self.run],
            "area": ["tokyo"],
            "month": [f"{self.month:%Y-%m}"],
            "day": [self.day, self.submitted.date],
            "slot": [36],
            "contract": [WITH_MEMBERS] if "members/" in route.pattern else (*CONTRACTS, EXTERNAL),
            "member": [MEMBER],
            "code": [SUPPRESSION, GROUP],
            "group": [GROUP, self.plant.group],
            "plant": [self.plant.plant],
            "party": ["80013" if "customer" in route.pattern else "60013"],
            "kind": ["plans", "meters"],
            "name": ["charges"],
            "suffix": ["csv"],
            "app_label": ["settlement"],
            "content_type_id": [1],
            "url": ["nothing"],
            "uidb64": ["MQ"],
            "token": ["expired"],
        }

    def fields(self):
        """By name, for queries and bodies."""
        return dict.fromkeys(("first_date", "last_date", "first", "last", "date"), str(self.day)) | {
            "area": "tokyo",
            "areas": "tokyo",
            "month": f"{self.month:%Y-%m}",
            "contract": DEMAND,
            "demand_contract": DEMAND,
            "party": "60013",
            "holder": "60013",
            "retailer": "60013",
            "group": "B0001",
            "point": self.plant.plant,
            "sites": self.site,
            "supply_point": self.site,
            "run": self.run,
            "document": self.document.pk,
            "documents": self.document.pk,
            "parts": 3,
            "first_slot": 35,
            "last_slot": 38,
            "fiscal_year": self.archive.params["year"],
            "email": "someone@example.com",
        }
