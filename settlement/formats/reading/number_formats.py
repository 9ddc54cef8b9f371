"""What one of Excel's number formats says about the numbers that have it."""

import re
from typing import NamedTuple

PERCENT, MOMENT = "%", "moment"
LONGEST = 255  # Excel's own limit.
# A workbook gives these by number alone. 27 to 36 and 50 to 58 are forms such as 令和3年1月5日 and 0時30分.
JAPANESE_MOMENTS = (*range(27, 37), *range(50, 59))
BUILT_IN = (
    {9: "0%", 10: "0.00%"}
    | dict.fromkeys((5, 6, 7, 8, 42, 44), "¥0")
    | dict.fromkeys((*range(14, 23), 45, 46, 47, *JAPANESE_MOMENTS), "m/d h:mm")
)
_TOKENS = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^]-]*)[^]]*\]|[_*].|\[(?![hms]+\])[^]]*\]'
    r"|(?P<general>General|G/標準)|E[+-]|(?P<code>[][0#?.,%@;/:a-z])|(?P<bare>.)",
    re.IGNORECASE | re.DOTALL,
)
_LITERAL = "\0"  # Stands for each literal character in a section's shape.
_SIGNS = " \u3000()+-−－▲△.,/:"


class NumberFormat(NamedTuple):
    shown_as: str = ""  # PERCENT, MOMENT, or the zeros that a number is padded to.
    words: str = ""  # Shown beside a number, with any scale as in ×1000.
    words_of_text: str = ""  # Shown beside a text.


def _sections(code: str) -> list[tuple[str, str]]:
    """Returns each section's shape, and its literal text with a space wherever the number comes."""
    sections = [("", "")]
    for token in _TOKENS.finditer(code):
        (shape, text), kind = sections[-1], token.lastgroup
        if token[0] == ";":
            sections.append(("", ""))
        elif kind == "general":
            sections[-1] = shape + "#", text + " "
        elif kind == "code":
            sections[-1] = shape + token[0].lower(), text + (token[0] if token[0].isalpha() else " ")
        elif kind:
            literal = token[kind].replace("\\", "¥")  # In Shift_JIS the yen sign has the backslash's place.
            sections[-1] = shape + ("!" if literal == "." else _LITERAL), text + literal
    return sections


def _words(shape: str, text: str) -> str:
    commas = sum(map(len, re.findall(r"(?<=[0#?]),+(?![,0#?])", shape)))
    behind_a_painted_point = re.search(r"[0#?]!([0#?]+)", shape)  # As in 0"."0, which shows 123 as 12.3.
    zeros = 3 * commas + (len(behind_a_painted_point[1]) if behind_a_painted_point else 0)
    words = [word for word in text.split() if word.strip(_SIGNS)]
    return " ".join([f"×{10**zeros}"] * bool(zeros) + words)


def number_format(code: str) -> NumberFormat:
    """Raises ValueError for a code that Excel could not have saved."""
    if len(code) > 4 * LONGEST:
        raise ValueError
    sections = _sections(code)
    of_numbers = [section for section in sections[:3] if "@" not in section[0]]
    of_text = " ".join(_words(*section) for section in sections if "@" in section[0])
    shapes = [shape.replace(_LITERAL, "") for shape, _ in of_numbers]
    first = re.sub(r"s\.0+", "s", shapes[0]) if shapes else ""
    if re.search("[ymdhsge]|aaa", first) and not re.search("[0#?]", first):
        return NumberFormat(MOMENT, "", of_text)
    words = " ".join(filter(None, dict.fromkeys(_words(*section) for section in of_numbers)))
    if any(PERCENT in shape for shape in shapes):
        return NumberFormat(PERCENT, words, of_text)
    is_padded = len(sections) == 1 and re.fullmatch("0{2,32}", first)
    return NumberFormat(first if is_padded else "", words, of_text)
