"""The words that the editor's script needs, in the reader's language. It fills in the {braces}."""

from django.utils.translation import gettext as _

from portal.templatetags.figures import partner_name
from settlement.calc.matching import INTRADAY, SPOT
from settlement.vocabulary import ItemName


def texts() -> dict[str, str]:
    return {
        **{item.value: str(item.label) for item in ItemName},
        **{code: partner_name(code) for code in (SPOT, INTRADAY)},
        "line": _("Plan line"),
        "priority": _("Priority"),
        "subPriority": _("Sub-priority"),
        "dayTotal": _("Day's total"),
        "gap": _("Gap"),
        "salesGap": _("Sales less purchases"),
        "differs": _("Differs from the other figure"),
        "closed": _("Closed"),
        "noLines": _("There are no lines to show."),
        "inForce": _("In force: {figure}"),
        "theirs": _("The other figure: {figure}"),
        "before": _("Before it was filled in: {figure}"),
        "forecast": _("Computed forecast: {figure} ({low}–{high})"),
        "selection": _("{cells} cells, {figure} kWh in all"),
        "saving": _("Saving…"),
        "unsaved": _("The draft could not be saved. Keep this page open: it will try again."),
        "signedOut": _("Not saved: sign in again."),
        "failed": _("The portal did not answer. Try again."),
        "nothingToSubmit": _("This plan is in force already. There is nothing to submit."),
        "slotClosed": _("That slot is past gate closure and cannot be changed."),
        "trimmed": _(
            "A slot has just closed. Your changes to it were not submitted in time, and are undone."
        ),
        "badFigure": _("“{value}” is not a whole number from 0 to {most}."),
        "mendOrEscape": _("Correct it, or press Esc to take it back."),
        "atPlace": _("{place}: {cause}"),
        "notPasted": _("Nothing was pasted."),
        "inBlock": _("(Row {row}, column {column} of what you copied.)"),
        "tooLarge": _("The block is {rows} × {columns}, and does not fit from this cell."),
        "strayHeadings": _(
            "“{value}” and the cells after it look like slot headings. "
            "Copy the figures alone, or a whole day with its headings."
        ),
        "otherPlan": _("The rows are those of {plans}, not of this plan. Undo takes them back."),
        "otherRowsLeft": _("Rows of other plans were left out: {rows} ({plans})."),
        "severalPlans": _("The rows are those of several other plans: {plans}. Copy one plan's rows."),
        "unknownLine": _("“{value}” is not one line of this plan."),
        "strayFigure": _("“{value}” is one figure too many. A line has 48, and may have their total."),
        "pastedTwice": _("An earlier row is for the same line."),
        "pasted": _("Pasted {cells} cells."),
        "turned": _("Slots ran down the page, so the block was turned."),
        "keptClosed": _("Cells in closed slots were left as they are: {cells}."),
        "keptBlank": _("Blank cells are not zeros, and were left as they are: {cells}."),
        "changed": _("Cells changed: {cells}. Undo takes it back."),
        "unchanged": _("That would change nothing in the slots that are still open."),
        "hasClosedFigures": _(
            "The line has figures past gate closure, so it stays. Its open slots are now 0."
        ),
        "badCode": _("A code is up to 32 letters, digits, hyphens and underscores."),
        "listed": _("The plan has this line already."),
        "clearFilter": _("Clear the search before you move lines."),
        "conflict": _("Someone else has changed this plan while you were editing it."),
        "followed": _("Someone else has changed this plan. The grid now shows their changes."),
        "overtaken": _("The draft would replace a plan that it was not made from. See above the grid."),
        "keptDraft": _("The draft is kept. Submitting it replaces their plan."),
        "clashes": _("Cells that you both changed, to different figures: {cells}."),
        "noGap": _("The open slots add up. There is nothing to trade."),
        "checkRefused": _("Reasons to refuse it: {count}"),
        "checkWarnings": _("Warnings: {count}"),
        "checkFine": _("Nothing to warn of"),
    }
