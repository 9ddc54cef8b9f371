"""The preview of a member's files, for those that need answers or took them from a profile."""

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from portal.pages.members.forecasts import send
from portal.queries.files.readings import beside_questions
from portal.queries.members.forecast_files import ForecastFiles
from portal.queries.members.forecasts import shown_forecasts, standings
from portal.queries.members.groups import get_group
from portal.web.acting import attempt
from portal.web.guards import RETAILER, STAFF, Request, allow
from portal.web.kept_uploads import KeptUpload


@allow(STAFF, RETAILER)
def preview(request: Request, contract: str, member: str, pk: int) -> HttpResponse:
    group = get_group(request.viewer, contract, member=member)
    kept = KeptUpload(request, pk, group.actor_for(member))
    read = ForecastFiles(kept.files, contract, member, kept.replies)
    profile_form = kept.profile_form(read.readings)
    if profile_form.save(request):
        return redirect(request.path)
    if request.method == "POST" and not profile_form.is_bound:
        with attempt(request):
            if following := kept.next_round(read.readings):
                return redirect("members:own-upload", contract, member, following.pk)
            send(request, group, member, read.checked_days(), read)
            return redirect("members:own", contract, member)
        return redirect(request.path)
    days = [] if read.problems.found else sorted(read.days, key=lambda day: day.date)
    rows = standings(group, timezone.now(), [day.date for day in days], member=member)
    context = {
        "group": group,
        "member": member,
        "notes": read.notes,
        "problems": beside_questions(read.problems.found, read.readings),
        "days": [(day.date, sum(day.kwh), max(day.kwh)) for day in days],
        "questions": kept.questions(read.readings),
        "profile_form": profile_form,
        "shown": shown_forecasts(contract, rows),
        "tab": member,
    }
    return render(request, "members/own_upload.html", context)
