"""Filling in and sending a page's form as a browser would, with its hidden fields."""

from urllib.parse import urljoin

from bs4 import BeautifulSoup


def parse(response):
    return BeautifulSoup(response.content, "html.parser")


def words(element):
    return " ".join(element.get_text(" ").split())


def _value(field):
    """What the field sends as it stands: a list of values."""
    if field.name == "textarea":
        return [field.get_text().removeprefix("\n")]
    if field.name == "select":
        chosen = field.select("option[selected]") or field.select("option")[: not field.has_attr("multiple")]
        return [option.get("value", words(option)) for option in chosen]
    if field.get("type") in ("checkbox", "radio"):
        return [field.get("value", "on")] * field.has_attr("checked")
    return [field.get("value", "")] * (field.get("type") not in ("submit", "button", "file"))


class PageForm:
    """The form of the first button that begins with these words, on a page that was just loaded."""

    def __init__(self, client, response, button):
        assert response.status_code == 200, response.status_code
        page, self.client = parse(response), client
        buttons = page.select("button:not([type=button]), input[type=submit]")
        labels = [words(one) or one.get("value", "") for one in buttons]
        matching = [one for one, label in zip(buttons, labels, strict=True) if label.startswith(button)]
        assert matching, f"No button says {button!r}: {labels}"
        pressed = matching[0]
        form = (
            page.find("form", id=pressed["form"]) if pressed.has_attr("form") else pressed.find_parent("form")
        )
        assert form.get("method", "").lower() == "post"
        self.page = response.wsgi_request.get_full_path()
        self.action = urljoin(self.page, pressed.get("formaction") or form.get("action", ""))
        self.fields = [
            field
            for field in page.select("input[name], textarea[name], select[name]")
            if not field.has_attr("disabled")
            and (
                field["form"] == form.get("id")
                if field.has_attr("form")
                else field.find_parent("form") is form
            )
        ]
        self.data = {}
        for field in self.fields:
            self.data.setdefault(field["name"], []).extend(_value(field))
        if pressed.has_attr("name"):
            self.data[pressed["name"]] = [pressed.get("value", "")]

    @classmethod
    def at(cls, client, address, button):
        return cls(client, client.get(address, follow=True), button)

    def fill(self, **values):
        """True ticks every box of that name."""
        for name, value in values.items():
            assert name in self.data, f"The form has no {name}: {list(self.data)}"
            boxes = [field.get("value", "on") for field in self.fields if field["name"] == name]
            self.data[name] = boxes if value is True else value if isinstance(value, list) else [value]
        return self

    def send(self, **options):
        for value in (value for values in self.data.values() for value in values):
            if hasattr(value, "seek"):
                value.seek(0)
        return self.client.post(self.action, self.data, **options)
