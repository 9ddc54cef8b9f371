"""Staff who have uploaded a plan and seen its preview, so that only the click on Submit is left."""

from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

CSRF = "a" * 32


class Sender(NamedTuple):
    session: str
    upload: int

    def click(self, url):
        """Returns once the request is sent. Give the result to `answer`."""
        connection = HTTPConnection(urlsplit(url).netloc, timeout=900)
        headers = {
            "Cookie": f"sessionid={self.session}; csrftoken={CSRF}",
            "X-CSRFToken": CSRF,
            "Content-Type": "application/x-www-form-urlencoded",
        }
        body = urlencode({"seen": 2**62, "request_key": f"upload-{self.upload}"}).encode()
        connection.request("POST", f"/plans/upload/{self.upload}/", body, headers)
        return connection


def answer(connection):
    """The receipt's number, or else the response's status as text."""
    try:
        response = connection.getresponse()
        _, is_receipt, number = response.getheader("Location", "").partition("/plans/receipts/")
        return int(number.strip("/")) if is_receipt else str(response.status)
    finally:
        connection.close()


def session_of(user):
    from django.test import Client

    client = Client()
    client.force_login(user)
    return client.session.session_key


def prepare_sender(name, party, plan):
    """A new user of this party, and the text of their file. Django must be set up."""
    from django.utils import timezone

    from portal.models import Role, User
    from portal.models.drafts import PlanUpload
    from settlement.file_store import store

    user = User.objects.create_user(name)
    Role.objects.create(user=user, kind="staff", party=party)
    files = [store("plan.csv", [plan.encode()])]
    upload = PlanUpload.objects.create(user=user, files=files, uploaded_at=timezone.now())
    return Sender(session_of(user), upload.pk)
