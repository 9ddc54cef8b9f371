"""Sending a sheet of users through the admin, and following the links that it mails."""

import re

from django.core.files.uploadedfile import SimpleUploadedFile

from portal.models import User

USERS = "/admin/portal/user/"
HEADINGS = "username,email,staff_of,retailer_of\n"
NEW_PASSWORD = "chosen by the invited"


def preview(client, content, name="users.csv"):
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    return client.post(f"{USERS}import/", {"import_file": file, "format": "0", "resource": "0"})


def confirm(client, previewed):
    return client.post(f"{USERS}process_import/", previewed.context["confirm_form"].initial, follow=True)


def import_sheet(client, content, name="users.csv"):
    return confirm(client, preview(client, content, name))


def problems(previewed):
    assert "confirm_form" not in previewed.context
    return [str(error.error) for error in previewed.context["result"].base_errors]


def states(previewed):
    assert "confirm_form" in previewed.context, problems(previewed)
    return [(row.diff[0].value, row.import_type, row.invites) for row in previewed.context["result"].rows]


def export(client, suffix):
    return client.post(f"{USERS}export/", {"format": ["xlsx", "csv"].index(suffix), "resource": 0}).content


def roles_of(name):
    return sorted(
        f"{role.kind} {role.party or role.area}" for role in User.objects.get(username=name).roles.all()
    )


def act(client, action, *names):
    users = list(User.objects.filter(username__in=names).values_list("pk", flat=True))
    return client.post(USERS, {"action": action, "_selected_action": users}, follow=True)


def link_in(mail):
    return re.search(r"http://127.0.0.1:8000(/\S+)", mail.body)[1]


def works(client, link):
    return client.get(link, follow=True).context["validlink"]


def choose_password(client, link):
    fields = dict.fromkeys(("new_password1", "new_password2"), NEW_PASSWORD)
    return client.post(client.get(link).url, fields, follow=True)
