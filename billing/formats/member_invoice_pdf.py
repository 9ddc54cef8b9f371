"""A holder's invoice to a member retailer as a PDF. It is laid out as the operator's documents are."""

from datetime import date
from typing import Any

from billing.formats.content import Content
from billing.formats.document_pdf import document_pdf, japanese_day

RULES = {"by_cause": "原因者負担", "by_load": "需要量比", "as_alone": "単独精算相当"}


def member_invoice_pdf(data: dict[str, Any], seal: str) -> bytes:
    def day(text: str) -> str:
        return japanese_day(date.fromisoformat(text))

    rules = [f"{RULES[rule]}（{day(first)}～{day(last)}）" for rule, first, last in data["sharing"]]
    facts = [("取引内容", "バランシンググループのインバランス料金の分担額"), ("配分方法", "\n".join(rules))]
    return document_pdf(Content.from_json(data), seal, facts)
