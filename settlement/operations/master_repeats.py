"""Recording which versions of master data an import sent again, and finding what a withdrawal leaves."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from settlement.calc.arrays import ints
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import Change, MasterRepeat, MasterRow, SourceFile
from settlement.operations.master import MasterEdits
from settlement.problems import NOWHERE


def write_repeats(edits: MasterEdits, change: Change, files: Mapping[str, SourceFile]) -> None:
    versions = defaultdict(list)
    for (model, key), row in edits.repeated.items():
        versions[model.layout.name, edits.places.get((model, key), NOWHERE).file].append(row.pk)
    MasterRepeat.objects.bulk_create(
        MasterRepeat(change=change, file=files.get(file), kind=kind, block=pack([], ints(pks).reshape(1, -1)))
        for (kind, file), pks in versions.items()
    )


class Survivors:
    """Finds the versions of one master table that some change has sent which outlasts the withdrawn one."""

    def __init__(self, model: type[MasterRow], withdrawn: Change) -> None:
        self._model, self._withdrawn = model, withdrawn

    @cached_property
    def _repeats(self) -> dict[int, MasterRepeat]:
        """Returns the first standing repeat of each version that has one, by the version's primary key."""
        standing = MasterRepeat.objects.filter(kind=self._model.layout.name, change__withdrawn_in=None)
        repeats: dict[int, MasterRepeat] = {}
        for repeat in standing.exclude(change=self._withdrawn).order_by("-change__number"):
            repeats.update(dict.fromkeys(unpack(repeat.block).values[0].tolist(), repeat))
        return repeats

    def last_of(self, row: MasterRow) -> MasterRow | None:
        """Returns a copy of the last such version up to this one, in the name of the change that sent it."""
        version: MasterRow | None = row
        while version:
            is_gone = version.change_id == self._withdrawn.pk or version.change.withdrawn_in
            if sender := self._repeats.get(version.pk) if is_gone else version:
                copy = self._model.from_row(version.row)
                copy.change_id, copy.file_id, copy.replaces = sender.change_id, sender.file_id, version
                return copy
            version = version.replaces
        return None
