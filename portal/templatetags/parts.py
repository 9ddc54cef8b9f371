"""Tags for the pieces that pages share."""

import json
from typing import Any

import numpy as np
from django import template
from django.core.serializers.json import DjangoJSONEncoder
from django.template import RequestContext
from django.templatetags.static import static
from django.utils.html import format_html

from portal.web.charts import Chart

register = template.Library()


class _Encoder(DjangoJSONEncoder):
    def default(self, o: Any) -> Any:
        return o.tolist() if isinstance(o, np.generic | np.ndarray) else super().default(o)


@register.simple_tag
def chart(figure: Chart, size: str = "") -> str:
    """`size` may be "small" or "tall"."""
    return format_html(
        '<div class="chart {}" role="img" aria-label="{}" data-figure="{}" data-library="{}"></div>',
        size,
        figure.description,
        json.dumps({"data": figure.data, "layout": figure.layout}, cls=_Encoder, separators=(",", ":")),
        static("plotly/plotly.min.js"),
    )


@register.inclusion_tag("parts/sort_heading.html", takes_context=True)
def sort_heading(context: RequestContext, name: str, label: str, style: str = "") -> dict[str, Any]:
    """Needs `sorted_by` in the context. A column of numbers (`style="num"`) sorts the largest first."""
    state = {name: "ascending", f"-{name}": "descending"}.get(context["sorted_by"], "")
    descending = state == "ascending" or (not state and style == "num")
    query = context.request.GET.copy()
    query.pop("page", None)
    query["sort"] = f"-{name}" if descending else name
    return {"label": label, "style": style, "state": state, "query": query.urlencode()}
