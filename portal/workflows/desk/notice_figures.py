"""Both sides' figures, as a mismatch's notice gives them. Of another's plan, that is only this trade."""

from collections.abc import Iterator, Sequence

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.calc.mismatch_costs import Awaited, from_masks
from settlement.formats.storage.blocks import unpack_many
from settlement.models import Mismatch
from settlement.vocabulary import ItemName

AGAINST_OTHER_SIDE = gettext_noop(
    "In the slots that differ, this plan has %(own)s kWh and the other side %(theirs)s "
    "(at %(time)s, %(own_then)s against %(theirs_then)s)."
)
AGAINST_TRADES = gettext_noop(
    "In the slots that differ, this plan has %(own)s kWh and its trades call for %(theirs)s "
    "(at %(time)s, %(own_then)s against %(theirs_then)s)."
)
AGAINST_PURCHASES = gettext_noop(
    "In the slots that differ, this plan has %(own)s kWh and its purchases are %(theirs)s "
    "(at %(time)s, %(own_then)s against %(theirs_then)s)."
)
AGAINST_NOTHING = gettext_noop("This plan has %(own)s kWh, and the other side has sent no figure.")


def _phrase(mismatch: Mismatch) -> str:
    if not mismatch.counterparty:
        return AGAINST_PURCHASES if mismatch.item in (ItemName.SALE, ItemName.SUPPRESSION) else AGAINST_TRADES
    return AGAINST_OTHER_SIDE if mismatch.awaited in (Awaited.NOTHING, Awaited.OWN_PLAN) else AGAINST_NOTHING


def figure_params(mismatches: Sequence[Mismatch]) -> Iterator[dict[str, str]]:
    """Yields each mismatch's `figures_phrase` with its parameters.

    It gives the slot with the widest gap too, since the sums of two different series can be equal.
    """
    blocks = unpack_many(row.block for row in mismatches)
    figures = np.array([block.values for block in blocks], np.int64).reshape(-1, 3, SLOTS)
    figures *= from_masks(row.slot_mask for row in mismatches)[:, np.newaxis]
    own, reference, deemed = figures.transpose(1, 0, 2)
    # A total that adds up as submitted differs only from its trades as matched.
    theirs = np.where(own == reference, deemed, reference)
    rows, widest = np.arange(len(own)), np.abs(own - theirs).argmax(axis=1)
    columns = (widest, own.sum(axis=1), theirs.sum(axis=1), own[rows, widest], theirs[rows, widest])
    for mismatch, (slot, *kwh) in zip(mismatches, np.column_stack(columns).tolist(), strict=True):
        named = zip(("own", "theirs", "own_then", "theirs_then"), kwh, strict=True)
        yield {
            "figures_phrase": _phrase(mismatch),
            "time": f"{slot // 2:02}:{slot % 2 * 30:02}",
            **{name: f"{figure:,}" for name, figure in named},
        }
