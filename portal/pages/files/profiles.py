"""The saved profiles, and deleting one."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.queries.files.profiles import listed_profiles
from portal.web.acting import attempt, posted_version
from portal.web.forms import posted_ids
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.files.profiles import delete_profile


@allow(*EVERYONE)
def profile_list(request: Request) -> HttpResponse:
    return render(request, "files/profiles.html", {"page": page_of(request, listed_profiles(request.viewer))})


@require_POST
@allow(*EVERYONE)
def delete(request: Request) -> HttpResponse:
    chosen = posted_ids(request, "profile")
    if one := next((one for one in listed_profiles(request.viewer) if one.row.pk in chosen), None):
        with attempt(request, gettext("The profile %(name)s was deleted.") % {"name": one.name}):
            actor, version = request.viewer.in_all_roles, posted_version(request)
            delete_profile(one.row, actor=actor, now=timezone.now(), version=version)
    else:
        messages.info(request, gettext("That profile had been deleted already."))
    return redirect("files:profiles")
