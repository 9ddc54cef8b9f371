"""Tags for the pieces that pages share."""

import json
from typing import Any

import numpy as np
from django import template
from django.core.serializers.json import DjangoJSONEncoder
from django.template import RequestContext

from portal.web.charts import Chart

register = template.Library()


class _Encoder(DjangoJSONEncoder):
    def default(self, o: Any) -> Any:
        return o.tolist() if isinstance(o, np.generic | np.ndarray) else super().default(o)


@register.inclusion_tag("parts/chart.html")
def chart(figure: Chart, size: str = "") -> dict[str, str]:
    """Places a chart in the page, for `portal/charts.js` to draw. `size` may be "small" or "tall"."""
    encoded = json.dumps({"data": figure.data, "layout": figure.layout}, cls=_Encoder, separators=(",", ":"))
    return {"size": size, "description": figure.description, "figure_json": encoded}


@register.inclusion_tag("parts/sort_heading.html", takes_context=True)
def sort_heading(context: RequestContext, name: str, label: str, style: str = "") -> dict[str, Any]:
    """Renders a column heading that links to the list sorted by `name`.

    It needs `sorted_by` in the context. A column of numbers (`style="num"`) sorts the largest first.
    """
    state = {name: "ascending", f"-{name}": "descending"}.get(context["sorted_by"], "")
    descending = state == "ascending" or (not state and style == "num")
    query = context.request.GET.copy()
    query.pop("page", None)
    query["sort"] = f"-{name}" if descending else name
    return {"label": label, "style": style, "state": state, "query": query.urlencode()}
