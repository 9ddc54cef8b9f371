from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.billing import bills, cases, disputes, documents, outside, payments, replacements, timeline
from portal.pages.navigation import MenuItem, Section
from portal.queries.billing.cases import count_undecided
from portal.queries.billing.disputes import count_unanswered
from portal.web.guards import EVERYONE

app_name = "billing"
urlpatterns = [
    path("timeline/", timeline.overview, name="timelines"),
    path("timeline/<area:area>/<month:month>/", timeline.month_timeline, name="timeline"),
    path("timeline/<area:area>/<month:month>/prepare/", timeline.prepare, name="prepare"),
    path("timeline/runs/<int:pk>/", timeline.review, name="review"),
    path("timeline/runs/<int:pk>/publish/", timeline.publish, name="publish"),
    path("timeline/runs/<int:pk>/bill/", bills.request_bill, name="request-bill"),
    path("timeline/bills/<int:pk>/", bills.bill, name="bill"),
    path("timeline/bills/<int:pk>/decide/", bills.decide, name="decide-bill"),
    path("documents/", documents.document_list, name="documents"),
    path("documents/csv/", documents.document_csv, name="documents-csv"),
    path("documents/zip/", documents.document_zip, name="documents-zip"),
    path("documents/outside/", outside.outside_bills, name="outside-bills"),
    path("documents/replace/", replacements.replace, name="replace"),
    path("documents/pay/", payments.pay_in_full, name="pay-in-full"),
    path("documents/<int:pk>/", documents.document_detail, name="document"),
    path("documents/<int:pk>/pdf/", documents.document_pdf, name="document-pdf"),
    path("documents/<int:pk>/pay/", payments.pay, name="pay"),
    path("documents/<int:pk>/dispute/", disputes.new_dispute, name="new-dispute"),
    path("documents/payments/<int:pk>/cancel/", payments.cancel_payment, name="cancel-payment"),
    path("rebilling/", cases.case_list, name="rebilling"),
    path("rebilling/new/", cases.new_case, name="new-case"),
    path("rebilling/<int:pk>/", cases.case_detail, name="case"),
    path("rebilling/<int:pk>/act/", cases.act, name="case-act"),
    path("rebilling/<int:pk>/csv/", cases.case_csv, name="case-csv"),
    path("rebilling/<int:pk>/parties/<code:party>/", cases.case_party, name="case-party"),
    path("disputes/", disputes.dispute_list, name="disputes"),
    path("disputes/<int:pk>/", disputes.dispute_detail, name="dispute"),
    path("disputes/<int:pk>/end/", disputes.end_dispute, name="end-dispute"),
    path("disputes/<int:pk>/case/", disputes.put_into_case, name="dispute-case"),
]
MENU = [
    MenuItem(Section.SETTLEMENT, 10, _("Timeline"), "billing:timelines", EVERYONE),
    MenuItem(Section.SETTLEMENT, 50, _("Bills and payments"), "billing:documents", EVERYONE),
    MenuItem(Section.SETTLEMENT, 60, _("Re-billing"), "billing:rebilling", EVERYONE, count=count_undecided),
    MenuItem(Section.SETTLEMENT, 70, _("Disputes"), "billing:disputes", EVERYONE, count=count_unanswered),
]
