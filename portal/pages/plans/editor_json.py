"""A plan as the editor's script holds it: `lines` of item, codes and priorities, and `kwh` beside them."""

from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from portal.workflows.plans.drafts import MAX_LINES
from settlement.calc.arrays import MAX_KWH, SLOTS
from settlement.calc.plans import MAX_PRIORITY, Item, Plan
from settlement.formats import cells
from settlement.problems import Refused

UNREADABLE = gettext_noop("The editor sent a plan that cannot be read. Load the page again.")


def to_json(plan: Plan) -> dict[str, Any]:
    names = [item.name.lower() for item in Item]
    rows = zip(
        plan.figures[:, :3].tolist(), plan.labels[::3], plan.labels[1::3], plan.labels[2::3], strict=True
    )
    return {
        "lines": [[names[terms[0]], *labels, *terms[1:]] for terms, *labels in rows],
        "kwh": plan.kwh.tolist(),
    }


def from_json(data: Any) -> Plan:
    try:
        lines = data["lines"]
        labels = [label and cells.code(label) for line in lines for label in line[1:4]]
        rows = zip(lines, data["kwh"], strict=True)
        figures = np.array(
            [(Item[line[0].upper()], line[4], line[5], *kwh) for line, kwh in rows] or [(0,) * (3 + SLOTS)]
        )
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise Refused.because(UNREADABLE) from error
    is_whole = figures.dtype == np.int64 and figures.shape[1:] == (3 + SLOTS,) and len(lines) <= MAX_LINES
    if not (
        is_whole and 0 <= figures.min() <= figures.max() <= MAX_KWH and figures[:, 1:3].max() <= MAX_PRIORITY
    ):
        raise Refused.because(UNREADABLE)
    if not all(isinstance(label, str) for label in labels):
        raise Refused.because(UNREADABLE)
    return Plan(labels, figures[: len(lines)])
