"""Following a user's links from their home page."""

import re
from html import unescape
from urllib.parse import parse_qs, unquote, urljoin, urlsplit

from django.urls import resolve
from django.utils.html import strip_tags

from portal.modes import is_offered

TARGET = re.compile(r'\s(href|hx-get|action|formaction)="([/?][^"#]*)')
NOT_FOLLOWED = re.compile(
    r"files:(template|export)|first-run:template|api:docs|admin:\w+_(history|import|export|delete)"
)


def crawl(client, *starts):
    """Returns the words of each page by address, and the links that fail. Each route and tab opens once."""
    waiting, seen, pages, faults = [("", start) for start in starts], set(), {}, []
    while waiting:
        source, address = waiting.pop(0)
        parts = urlsplit(address)
        name = resolve(unquote(parts.path)).view_name
        key = name, *parse_qs(parts.query).get("view", ())
        if key in seen or NOT_FOLLOWED.fullmatch(name):
            continue
        seen.add(key)
        response = client.get(address)
        if response.status_code >= 400:
            faults.append(f"{source} links to {address}, which answers {response.status_code}")
        elif response.status_code == 302:
            waiting.append((address, urljoin(address, response["Location"])))
        elif "text/html" in response.get("Content-Type", ""):
            pages[address] = unescape(strip_tags(response.text))
            for attribute, target in TARGET.findall(response.text):
                target = urljoin(address, unescape(target))
                if target.startswith("/static/"):
                    continue
                if not attribute.endswith("action"):
                    waiting.append((address, target))
                elif not is_offered(resolve(unquote(urlsplit(target).path)).view_name):
                    faults.append(f"{address} has a form for {target}")
    return pages, faults
