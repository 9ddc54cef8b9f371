"""Answering the questions of files that a party has uploaded: its plans, or a member's forecasts.

Each round of answers is kept as a new upload, so an older page still sends exactly what it showed.
"""

from collections.abc import Sequence

from django.contrib import messages
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext

from portal.access import visible
from portal.models.drafts import PlanUpload
from portal.queries.files.profiles import Replies
from portal.queries.plans.drafts import uploaded_files
from portal.web.acting import MAX_SHOWN, cleaned
from portal.web.guards import Request
from portal.web.questions import ProfileForm, QuestionsForm
from portal.workflows.plans.drafts import keep_upload
from settlement.actors import Actor
from settlement.formats.like_tables import alike
from settlement.formats.questions import Reading

MAX_TOLD = 500  # Characters, since messages are kept in a cookie or the session.


class KeptUpload:
    def __init__(self, request: Request, pk: int, actor: Actor) -> None:
        upload = get_object_or_404(visible(request.user, PlanUpload), pk=pk)
        self.files, self.replies = uploaded_files(upload), Replies.from_json(upload.replies)
        self._request, self._actor = request, actor

    def questions(self, readings: Sequence[Reading], *, is_posted: bool = False) -> QuestionsForm:
        data = self._request.POST if is_posted else None
        return QuestionsForm(readings, data, actor=self._actor, profile=self.replies.profile)

    def profile_form(self, readings: Sequence[Reading]) -> ProfileForm:
        data = self._request.POST
        return ProfileForm(readings, data if "save_profile" in data else None, actor=self._actor)

    def next_round(self, readings: Sequence[Reading]) -> PlanUpload | None:
        """Returns the upload with the posted answers, or None if the form asks for no other reading.

        An answer that was altered counts whichever button was pressed, so it is never passed over.
        Raises Refused if the form is not valid.
        """
        form, data = self.questions(readings, is_posted=True), self._request.POST
        if not form.is_altered and "answer_questions" not in data:
            return None
        cleaned(form)
        kept = keep_upload(self._request.user, self.files, now=timezone.now(), replies=form.replies())
        if "answer_questions" not in data:
            message = gettext(
                "An answer was changed, so the files were read again. Nothing has been sent yet."
            )
            messages.warning(self._request, message)
        return kept


def tell_columns(request: Request, readings: Sequence[Reading]) -> None:
    """Says which column was read as what, after files that went through without a preview."""
    for like in [like for like in alike(readings) if like.first.uses][:MAX_SHOWN]:
        uses = ", ".join(f"{heading} → {role}" for heading, role in like.worded_uses())
        messages.info(request, f"{like.first.file}: {uses[:MAX_TOLD]}{'…' * (len(uses) > MAX_TOLD)}")
