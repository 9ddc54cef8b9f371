"""Uploading files, previewing their import, and saving it."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext

from portal.catalogue import CATALOGUE
from portal.pages.files.forms import SaveForm
from portal.queries.files.keys import worded_key
from portal.queries.files.previews import (
    Upload,
    confirmation_of,
    error_list_file,
    has_corrected_plans,
    is_outdated,
    own_previews,
    problems_of,
    remarks_in,
    uploads_of,
)
from portal.queries.files.profiles import replies_of
from portal.queries.files.readings import beside_questions, readings_of, replies_in
from portal.web.acting import attempt, posted_version
from portal.web.arrival import received_at, wait_for_earlier_writes
from portal.web.files import download_or_404, file_options
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.kept_uploads import KeptUpload
from portal.web.lists import page_of
from portal.web.questions import ProfileChoiceForm, ProfileForm, QuestionsForm
from portal.web.uploads import store_uploads
from portal.workflows.files.previews import (
    answer_preview,
    fresh_result,
    queue_preview,
    queue_preview_again,
    save_preview,
)
from portal.workflows.guards.dependants import beside_the_list
from portal.workflows.guards.stale import Stale
from portal.workflows.plans.previews import preview_files
from settlement.formats import glossary
from settlement.formats.glossary import reader_language
from settlement.formats.layouts import PLANS
from settlement.formats.reading.occto.plans import FORM as PLAN_FORM
from settlement.problems import Refused
from settlement.queries.series_kinds import UNKNOWN_POINT

MAX_RECENT_UPLOADS = 8
MAX_DIFFERENCES = 4


@allow(CLERK)
def upload_page(request: Request) -> HttpResponse:
    if request.method == "POST":
        try:
            files = store_uploads(request.FILES.getlist("files"))
            job = queue_preview(
                files,
                actor=request.viewer.as_clerk,
                now=timezone.now(),
                corrected_plans="corrected_plans" in request.POST,
                set_aside={"on": True, "off": False}.get(request.POST.get("set_aside", "")),
                replies=replies_of(request.viewer.as_clerk, profile=request.POST.get("profile", "")),
            )
        except Refused as refused:
            messages.error(request, str(refused))
        else:
            return redirect("files:preview", job.pk)
    previews = list(own_previews(request.user).order_by("-pk")[:MAX_RECENT_UPLOADS])
    context = {"recent": uploads_of(previews), "profile_choice": ProfileChoiceForm(request.viewer.as_clerk)}
    return render(request, "files/upload.html", context)


def _upload_or_404(request: Request, pk: int) -> Upload:
    return uploads_of([get_object_or_404(own_previews(request.user), pk=pk)])[0]


def _translated_key(kind: str, key: str) -> str:
    return worded_key(next(layout for layout in CATALOGUE.layouts if layout.name == kind), key.split())


def _replacements(result: dict[str, Any]) -> list[dict[str, Any]]:
    def column_label(kind: str, column: str) -> str:
        if kind == PLANS.name:
            return glossary.value_in(reader_language(), "item", column)
        if column.isdigit():
            return gettext("Slot %(number)s") % {"number": column}
        return glossary.heading_in(reader_language(), kind, column)

    return [
        {
            "label": count["label"],
            "key": _translated_key(count["kind"], row["key"]),
            "differences": [
                (column_label(count["kind"], c), *v) for c, *v in row["differences"][:MAX_DIFFERENCES]
            ],
            "more": max(len(row["differences"]) - MAX_DIFFERENCES, 0),
        }
        for count in result.get("summary", ())
        for row in result.get("replacements", {}).get(count["kind"], ())
    ]


@allow(CLERK)
def preview(request: Request, pk: int) -> HttpResponse:
    upload = _upload_or_404(request, pk)
    actor, now = request.viewer.as_clerk, received_at(request)
    corrected = has_corrected_plans(upload.preview)
    if "again" in request.POST:
        set_aside = request.POST["again"] == "set_aside"
        again = queue_preview_again(upload.preview, actor=actor, now=now, set_aside=set_aside)
        return redirect("files:preview", again.pk)
    pressed = next((name for name in ("answer_questions", "save_profile") if name in request.POST), "save")
    sent = {pressed: request.POST} if request.method == "POST" else {}
    readings, profile = readings_of(upload.preview), replies_in(upload.preview).profile
    questions_form = partial(QuestionsForm, readings, actor=actor, profile=profile)
    if "save" in sent and questions_form(request.POST).is_altered:
        sent = {"answer_questions": request.POST}
    questions = questions_form(sent.get("answer_questions"))
    if questions.is_valid():
        with attempt(request):
            pk = answer_preview(upload.preview, questions.replies(), actor=actor, now=now).pk
            if pressed == "save":
                text = gettext(
                    "An answer was changed, so the files were read again. Nothing has been saved yet."
                )
                messages.warning(request, text)
        return redirect("files:preview", pk)
    profile_form = ProfileForm(readings, sent.get("save_profile"), actor=actor)
    if profile_form.save(request):
        return redirect("files:preview", pk)
    job, refusal, form = upload.latest_job, [], SaveForm(sent.get("save"))
    if form.is_valid():
        wait_for_earlier_writes(request)
        try:
            save_preview(
                upload.preview, actor=actor, now=now, version=posted_version(request), **form.cleaned_data
            )
        except Stale as stale:
            refusal, job.result = beside_the_list(stale), fresh_result(job, now) or job.result
        except Refused as refused:
            messages.error(request, str(refused))
        if not refusal:
            return redirect("files:preview", pk)
    summary, problems = job.result.get("summary", ()), beside_questions(problems_of(job), readings)
    context = {
        "job": job,
        "pk": pk,
        "is_saving": upload.is_saved,
        "files": upload.files,
        "result": job.result,
        "corrected_plans": corrected,
        "has_xml_plans": any(file["form"].startswith(PLAN_FORM) for file in job.result.get("recognised", ())),
        "page": page_of(request, problems),
        "has_unknown_points": any(problem.message == UNKNOWN_POINT for problem in problems),
        "notes": remarks_in(job.result),
        "refusal": refusal,
        "confirmation": confirmation_of(job.result, actor),
        "replacements": _replacements(job.result),
        "replaced": sum(count["replaced"] for count in summary),
        "has_changes": any(count["added"] or count["replaced"] for count in summary),
        "is_stale": not upload.is_saved and is_outdated(request.user, upload.preview),
        "form": form,
        "questions": questions,
        "profile_form": profile_form,
    }
    return render(request, "files/preview.html", context)


@allow(CLERK)
def errors(request: Request, pk: int) -> HttpResponseBase:
    upload, options = _upload_or_404(request, pk), file_options(request.GET.get("format"))
    return download_or_404(error_list_file(upload.files, problems_of(upload.latest_job), options))


@allow(STAFF)
def plan_errors(request: Request, pk: int) -> HttpResponseBase:
    kept = KeptUpload(request, pk, request.viewer.as_staff)
    problems = preview_files(request.user, kept.files, now=timezone.now(), replies=kept.replies).problems
    return download_or_404(error_list_file(kept.files, problems, file_options(request.GET.get("format"))))
