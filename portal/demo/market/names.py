"""Names that nobody could take for a real company's."""

WORDS = (
    "あおぞら", "こもれび", "せせらぎ", "そよかぜ", "やまびこ", "しおさい", "あさつゆ", "ゆうなぎ",
    "ひだまり", "ほしぞら", "かざぐるま", "たんぽぽ", "どんぐり", "まつぼっくり", "あまやどり", "つきあかり",
    "にじいろ", "ゆきどけ", "こがらし",
)  # fmt: skip


def fictional(number: int, ending: str) -> str:
    series, word = divmod(number, len(WORDS))
    return f"架空{WORDS[word]}{f'第{series + 1}' if series else ''}{ending}"


def registration_number(party: str) -> str:
    digits = party.zfill(12)
    total = sum(int(digit) * (1 + place % 2) for place, digit in enumerate(reversed(digits)))
    return f"T{9 - total % 9}{digits}"
