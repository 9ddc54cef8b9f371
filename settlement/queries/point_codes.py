"""What the code of a plant or supply point tells by itself."""

from collections.abc import Collection

from settlement.vocabulary import Area

NUMBER_LENGTH = 22
AREA_OF_PREFIX = {f"{number:02}": area for number, area in enumerate(Area.values, 1)}
# Characters that are mistaken for each other become one, and separators go.
_ALIKE = str.maketrans("OIL", "011", "-_")


def area_in_number(point: str) -> str:
    """Returns the area that the first two digits of a 22-digit number stand for, or ""."""
    return AREA_OF_PREFIX.get(point[:2], "") if len(point) == NUMBER_LENGTH and point.isdigit() else ""


def _folded(codes: Collection[str]) -> list[str]:
    return [code.lstrip("0") for code in ",".join(codes).upper().translate(_ALIKE).split(",")]


def look_alikes(unknown: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Returns the known code that each unknown one resembles, if there is one.

    They differ only in case, separators, leading zeros, or O for 0 and I or L for 1.
    """
    if not (unknown and known):
        return {}
    wanted, folded = _folded(unknown), _folded(known)
    if set(wanted).isdisjoint(folded):
        return {}
    by_folded = dict(zip(folded, known, strict=True))
    return {code: by_folded[key] for code, key in zip(unknown, wanted, strict=True) if key in by_folded}
