"""The area of each plant and supply point."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from settlement.calc.arrays import ABSENT, Ints, look_up, pick_rows, positions
from settlement.calc.codes import Codes, as_codes, as_texts, code_order, find, split_codes
from settlement.vocabulary import Area

AREAS = Area.values
NUMBER_LENGTH = 22
AREA_OF_PREFIX = {f"{number:02}": area for number, area in enumerate(AREAS, 1)}
# Characters that are mistaken for each other become one, and separators go.
_ALIKE = str.maketrans("OIL", "011", "-_")


def area_in_number(point: str) -> str:
    """Returns the area that the first two digits of a 22-digit number stand for, or ""."""
    return AREA_OF_PREFIX.get(point[:2], "") if len(point) == NUMBER_LENGTH and point.isdigit() else ""


def _folded(code: str) -> str:
    return code.upper().translate(_ALIKE).lstrip("0")


class PointAreas(Mapping[str, str]):
    def __init__(self, sets: Sequence[tuple[str, str]]) -> None:
        """Each set is an area, which is blank if its contract does not exist, and points joined by commas."""
        codes, in_set = split_codes([points for _, points in sets])
        order = code_order(codes)
        self._codes = codes[order]
        self._areas = look_up(positions(AREAS), (area for area, _ in sets))[in_set[order]]

    def __getitem__(self, point: str) -> str:
        code = point.encode()
        # To compare a longer one, NumPy would widen the whole array.
        at = self._codes.searchsorted(code) if len(code) <= self._codes.itemsize else len(self._codes)
        if at == len(self._codes) or self._codes[at] != code:
            raise KeyError(point)
        return "" if self._areas[at] == ABSENT else AREAS[int(self._areas[at])]

    @cached_property
    def _points(self) -> Collection[str]:
        return dict.fromkeys(as_texts(self._codes))

    def __iter__(self) -> Iterator[str]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)

    def positions_of(self, codes: Codes) -> Ints:
        """Returns for each code the position of its area in AREAS, or ABSENT."""
        return pick_rows(self._areas, find(self._codes, codes), blank=ABSENT)

    def of_each(self, points: Sequence[str]) -> dict[str, str]:
        """Returns the areas of those of many points that have one."""
        possible = list(filter(str.isascii, points))
        found = self.positions_of(as_codes(possible)).tolist()
        return {point: AREAS[at] for point, at in zip(possible, found, strict=True) if at != ABSENT}

    def look_alikes(self, unknown: Collection[str], areas: Collection[str]) -> dict[str, str]:
        """Returns for each unknown code the one of these areas that it resembles, if there is one.

        They differ only in case, separators, leading zeros, or O for 0 and I or L for 1.
        """
        is_number = np.strings.str_len(self._codes) == NUMBER_LENGTH
        characters = self._codes.view(np.uint8).reshape(-1, self._codes.itemsize)[:, :NUMBER_LENGTH]
        if (characters - ord("0")).max(initial=0) > 9:  # Far quicker than asking of each code.
            is_number &= np.strings.isdigit(self._codes)
        others = {_folded(code): code for code in as_texts(self._codes[~is_number])}
        found = {}
        for code in unknown:
            alike = others.get(folded := _folded(code)) or folded.zfill(NUMBER_LENGTH)
            if alike != code and self.get(alike) in areas:
                found[code] = alike
        return found
