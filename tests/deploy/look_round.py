"""Opens each menu page of a running demo as each role, with its scripts and styles, and one PDF."""

import re
import sys
from html import unescape

from tests.support.visitor import Visitor


def look_round(url, password):
    opened = set()
    for name in ("clerk", "generator", "retailer"):
        visitor = Visitor(url, name, password)
        visitor.post("/language/", language="ja", next="/")
        home = visitor.get("/")
        assert "ログアウト" in home, "The translations are missing."
        menu = re.search(r"<nav .*?</nav>", home, re.DOTALL)[0]
        for path in re.findall(r'href="([^"]+)"', menu):
            for file in set(re.findall(r'"(/static/[^"]+)"', visitor.get(unescape(path)))) - opened:
                assert visitor.get_bytes(file), file
                opened.add(file)
            opened.add(path)
    pdf = re.search(r'href="([^"]+/pdf/)"', visitor.get("/billing/documents/"))[1]
    assert b"IPAexGothic" in visitor.get_bytes(pdf), "The PDF has no Japanese font."
    print(f"Opened {len(opened)} pages and files, and a PDF.")


if __name__ == "__main__":
    look_round(*sys.argv[1:])
