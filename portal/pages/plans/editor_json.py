"""A plan as the editor's script holds it: `lines` of item, codes and priorities, and `kwh` beside them."""

from array import array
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
    """Refuses at the first thing that is wrong. NumPy would first widen every cell to the longest text."""
    labels, numbers = list[Any](), array("q")
    try:
        for line, kwh in zip(data["lines"], data["kwh"], strict=True):
            if len(kwh) != SLOTS or len(labels) == 3 * MAX_LINES:
                raise Refused.because(UNREADABLE)
            labels += [label and cells.code(label) for label in line[1:4]]
            numbers.extend((Item[line[0].upper()], line[4], line[5], *kwh))
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise Refused.because(UNREADABLE) from error
    figures = np.array(numbers, dtype=np.int64).reshape(-1, 3 + SLOTS)
    is_in_range = ((figures >= 0) & (figures <= MAX_KWH)).all() and (figures[:, 1:3] <= MAX_PRIORITY).all()
    if not (is_in_range and all(isinstance(label, str) for label in labels)):
        raise Refused.because(UNREADABLE)
    return Plan(labels, figures)
