"""What a transfer's own words say of its payer: a name, and perhaps a document's number."""

import re
from collections.abc import Iterable

# Banks shorten a legal form to a letter or two in brackets: ｶ) before the name, (ｶ) inside it, (ｶ after it.
_SHORT_FORM = re.compile(r"^[ｦ-ﾟ]{1,4}\)|\([ｦ-ﾟ]{1,4}(\)|$)")
_LEGAL_FORM = re.compile(
    r"(ｶﾌﾞｼｷ|ﾕｳｹﾞﾝ|ｺﾞｳﾄﾞｳ|ｺﾞｳｼ|ｺﾞｳﾒｲ)ｶﾞ?ｲｼﾔ|(株式|有限|合同|合資|合名)会社|\([株有同]\)|ｲﾂﾊﾟﾝｼﾔﾀﾞﾝﾎｳｼﾞﾝ"
)
_FILLING = re.compile(r"^[0-9]+|[().,/｢｣-]")  # Payers often put a number before their name.


def bare_name(half_width: str) -> str:
    """Returns a name without its legal form, spaces and signs."""
    name = half_width.replace(" ", "").lstrip("0123456789").replace("ｦ", "ｵ")
    return _FILLING.sub("", _LEGAL_FORM.sub("", _SHORT_FORM.sub("", name)))


def document_named(half_width: str, areas: Iterable[str]) -> tuple[str, int] | None:
    """Returns the area and serial of a text's first document number, whatever suffix it has."""
    names = "|".join(area.upper() for area in areas)
    seven_digits = r"[ _-]*((?:[0-9] *){6}[0-9])(?![0-9])"
    match = re.search(f"({names}){seven_digits}", re.sub(r"(?<=[A-Z]) +", "", half_width))
    return (match[1].lower(), int(match[2].replace(" ", ""))) if match else None
