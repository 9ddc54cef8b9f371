"""The invoices that a holder issues to its members."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import MemberInvoice, Replacement
from billing.models.documents import Side
from billing.queries.member_invoices import MemberMonth
from billing.queries.replacements import invoice_to_replace
from portal.access import visible
from portal.api import fields
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.common import ChargedSerializer
from portal.api.errors import ProblemSerializer
from portal.api.replacements import (
    MistakeSerializer,
    ReplacementDocumentSerializer,
    ReplacementQuery,
    reason_field,
)
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.billing.replacements import shown_outdated, version_file
from portal.queries.members.invoices import get_month, invoice_list, shown_month
from portal.web.downloads import download
from portal.web.guards import RETAILER, STAFF
from portal.workflows.billing.replacements import replace_invoice
from portal.workflows.members.invoices import issue_invoices
from settlement.formats.cells import TEXT_LENGTH

api = Routes("members")
MONTH = "members/<code:contract>/months/<month:month>/"


class MemberInvoiceLineSerializer(StrictSerializer):
    tax_percent = fields.ScaledField(3, source="tax_rate")
    before = ChargedSerializer(help_text="What earlier documents add up to.")
    after = ChargedSerializer(help_text="The member's share.")
    difference = ChargedSerializer()


class MemberInvoiceSerializer(RowSerializer):
    Meta = columns(MemberInvoice, "id holder contract member side issued_at seal")
    number = serializers.CharField()
    month = fields.MonthField()
    due_date = fields.DayField(source="printed.due_date")
    owed_yen = serializers.IntegerField(help_text="With tax. Positive if the member pays.")
    is_qualified = serializers.BooleanField(source="printed.is_qualified")
    corrects = fields.DerivedField(
        fields.list_of(serializers.CharField()), lambda row: [one.number for one in row.printed.earlier]
    )
    lines = MemberInvoiceLineSerializer(many=True, source="printed.lines")
    replacements = ReplacementDocumentSerializer(
        many=True, help_text="The last one stands in for this invoice."
    )


class MemberInvoiceFilters(QuerySerializer):
    contract = fields.CodeField()
    member = fields.CodeField()
    month = fields.MonthField()


@api.get(
    "member-invoices/",
    "member-invoices",
    [STAFF, RETAILER],
    Paged(MemberInvoiceSerializer),
    query=MemberInvoiceFilters,
)
def listing(request: ApiRequest) -> QuerySet[MemberInvoice]:
    """The invoices that your company has issued as a holder or received as a member, newest first."""
    return invoice_list(request.user, **request.validated_query)


@api.get("member-invoices/<int:pk>/", "member-invoice", [STAFF, RETAILER], MemberInvoiceSerializer)
def invoice(request: ApiRequest, pk: int) -> MemberInvoice:
    """One invoice. It never changes."""
    return get_object_or_404(visible(request.user, MemberInvoice), pk=pk)


@api.get(
    "member-invoices/<int:pk>/pdf/",
    "member-invoice-pdf",
    [STAFF, RETAILER],
    File("pdf"),
    query=ReplacementQuery,
)
def pdf(request: ApiRequest, pk: int) -> Any:
    """The invoice as a PDF, in Japanese."""
    return download(*version_file(invoice(request, pk), request.validated_query.get("replacement")))


class InvoiceMistakesSerializer(StrictSerializer):
    mistakes = MistakeSerializer(many=True)
    version = serializers.CharField()


@api.get("member-invoices/<int:pk>/mistakes/", "member-invoice-mistakes", [STAFF], InvoiceMistakesSerializer)
def mistakes(request: ApiRequest, pk: int) -> dict[str, Any]:
    """Where the invoice prints other details than the two companies now have."""
    outdated = invoice_to_replace(invoice(request, pk))
    return {"mistakes": outdated[0].mistakes if outdated else [], "version": shown_outdated(outdated).version}


class NewInvoiceReplacementSerializer(VersionSerializer):
    reason = reason_field()


@api.post(
    "member-invoices/<int:pk>/replacements/",
    "member-invoice-replacements",
    [STAFF],
    ReplacementDocumentSerializer,
    body=NewInvoiceReplacementSerializer,
    status=201,
)
def replace(request: ApiRequest, pk: int) -> Replacement:
    """Issue the invoice again with the right details. No money moves."""
    actor = request.viewer.as_staff
    return replace_invoice(invoice(request, pk), **with_version(request), actor=actor, now=request.now)


class DueInvoiceSerializer(StrictSerializer):
    member = serializers.CharField()
    side = fields.choice(Side)
    owed_yen = serializers.IntegerField(help_text="With tax. Positive if the member pays.")
    is_qualified = serializers.BooleanField()
    lines = MemberInvoiceLineSerializer(many=True)


class MemberMonthSerializer(StrictSerializer):
    contract = serializers.CharField()
    holder = serializers.CharField()
    month = fields.MonthField()
    problems = ProblemSerializer(many=True, help_text="Why nothing can be issued yet.")
    warnings = ProblemSerializer(many=True, help_text="They stop nothing.")
    due = DueInvoiceSerializer(many=True)
    issued = MemberInvoiceSerializer(many=True)
    version = fields.version(shown_month)


class HolderQuery(QuerySerializer):
    holder = fields.CodeField(default="", help_text="A party's code, if the contract changed hands.")


@api.get(MONTH, "member-month", [STAFF], MemberMonthSerializer, query=HolderQuery)
def month_due(request: ApiRequest, contract: str, month: date) -> MemberMonth:
    """What the holder has issued for a month, and what it would issue now."""
    return get_month(request.viewer, contract, month, **request.validated_query)


class MemberIssueSerializer(StrictSerializer):
    members = fields.list_of(
        fields.CodeField(), required=False, max_length=1000, help_text="By default, all."
    )
    due_date = fields.DayField(required=False, help_text="By default, in 30 days.")
    bank_account = serializers.CharField(default="", allow_blank=True, max_length=TEXT_LENGTH)
    if_version = fields.if_version()


class IssuedMemberInvoicesSerializer(StrictSerializer):
    invoices = MemberInvoiceSerializer(many=True)


@api.post(
    f"{MONTH}invoices/",
    "member-month-invoices",
    [STAFF],
    IssuedMemberInvoicesSerializer,
    query=HolderQuery,
    body=MemberIssueSerializer,
    status=201,
)
def issue(request: ApiRequest, contract: str, month: date) -> dict[str, Any]:
    """Issue what is due: after a new settlement, only the difference. With none, the answer is 409."""
    own, given = month_due(request, contract, month), request.validated_data
    version = given.pop("if_version")
    return {
        "invoices": issue_invoices(
            own, **given, actor=request.viewer.as_staff, now=request.now, version=version
        )
    }
