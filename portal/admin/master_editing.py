"""Adding and changing a row of master data in the admin, beside colleagues who may be doing the same."""

from dataclasses import dataclass, field
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop

from portal.admin.base import show_notes, show_on_fields, viewer_for
from portal.admin.master_rows import RowAdmin, reworded
from portal.queries.dependants import Confirmation
from portal.queries.master.tables import as_cell
from portal.queries.master.versions import RowNow, row_now, shown_version
from portal.workflows.guards.dependants import Unconfirmed, beside_the_list
from portal.workflows.guards.stale import Stale
from portal.workflows.master.editing import NEW_ROW, RowConflict, save_row
from settlement.models import MasterRow
from settlement.models.master import Dated
from settlement.outcomes import Outcome
from settlement.problems import Refused

ATTEMPT = "portal.master_attempt"
LIKE = "like"  # In the address of a new row's form: the row that it starts as a copy of.
FROM_A_DATE = gettext_noop(
    "Give the day from which the change applies, and the new values. Earlier days stay as they are."
)


@dataclass
class _Attempt:
    """How a request's save went."""

    refused: Refused | None = None
    saved: MasterRow | None = None
    outcome: Outcome = field(default_factory=Outcome)


def _attempt_of(request: HttpRequest) -> _Attempt:
    return cast(_Attempt, request.META.setdefault(ATTEMPT, _Attempt()))


class MasterForm(forms.ModelForm[MasterRow]):
    refused: Refused | None = None

    def _post_clean(self) -> None:
        """Replaces the model's own validation, which knows nothing of versions or of other tables."""
        if self.refused:
            show_on_fields(self, self.refused)


def _held_back(request: HttpRequest, refused: Refused) -> dict[str, Any]:
    """Returns the context that says why a sound form was not saved, in place of "correct the errors"."""
    _attempt_of(request).refused = refused
    return {"errors": None, "refusal": beside_the_list(refused)}


def _merged(form: MasterForm, current: MasterRow) -> QueryDict:
    """Returns what was typed, with the current value in each field that was left as it stood."""
    data = cast(QueryDict, form.data).copy()
    for name in form.fields.keys() - set(form.changed_data):
        data[name] = str(as_cell(getattr(current, name)))
    return data


class RowEditing(RowAdmin):
    form = MasterForm
    change_form_template = "admin/master_form.html"

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> HttpResponse:
        read = self.get_object(request, object_id) if object_id else None
        if read and read.until and request.method != "POST":
            row = row_now(read, request.user.pk)
            if row.current is None:
                return self.leave_gone_row(request, row)
            return redirect(self.url_of("change", row.current.pk, query=request.GET))
        unlisted = Confirmation(shown_version(read) if read else NEW_ROW)
        context: dict[str, Any] = {"version": request.POST.get("version", unlisted.version)}
        try:
            return self._form_view(request, object_id, form_url, context)
        except Unconfirmed as unconfirmed:
            confirmation = unconfirmed.confirmation
            context = {"confirmation": confirmation, "version": confirmation.version}
            context |= _held_back(request, unconfirmed)
        except Refused as refused:
            _attempt_of(request).refused = refused
            if read and isinstance(refused, Stale | RowConflict):
                row = row_now(read, request.user.pk)
                if row.current != read:
                    return self._catch_up(request, row, _held_back(request, refused))
        return self._form_view(request, object_id, form_url, context)

    def _form_view(self, *args: Any) -> HttpResponse:
        """Django's view without its transaction, which would hold SQLite's write lock during the checks."""
        return cast(HttpResponse, self._changeform_view(*args))

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if isinstance(row := context["original"], Dated):
            context["from_a_date_url"] = self.url_of("add", query=QueryDict(f"{LIKE}={row.pk}"))
        elif self._copied(request):
            context.setdefault("advice", gettext(FROM_A_DATE))
        return super().render_change_form(request, context, *args, **kwargs)

    def _copied(self, request: HttpRequest) -> MasterRow | None:
        """Returns the row whose settings a new one changes from a date, if that is what was asked for."""
        row = self.get_object(request, request.GET.get(LIKE, ""))
        return row if isinstance(row, Dated) else None

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        if row := self._copied(request):
            return dict(zip(row.layout.names, row.row, strict=True)) | {"effective_from": None}
        return super().get_changeform_initial_data(request)

    def _catch_up(self, request: HttpRequest, row: RowNow, context: dict[str, Any]) -> HttpResponse:
        """Shows what was typed on the form of the row's current version, or of a new row if it is gone."""
        if row.current is None:
            advice = gettext("What you typed is kept below. Saving it adds the row anew.")
            context |= {"advice": advice, "version": Confirmation(NEW_ROW).version}
            return self._form_view(request, None, self.url_of("add"), context)
        typed = cast(MasterForm, self.get_form(request, row.read)(request.POST, instance=row.read))
        request.POST = _merged(typed, row.current)  # type: ignore[assignment]
        advice = gettext(
            "Your changes are kept below, and the other fields are up to date. Check, and save again."
        )
        context |= {"advice": advice, "version": Confirmation(row.shown).version}
        pk = str(row.current.pk)
        return self._form_view(request, pk, self.url_of("change", pk), context)

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> type[forms.ModelForm[MasterRow]]:
        form = cast(type[MasterForm], super().get_form(request, *args, **kwargs))
        form.refused = _attempt_of(request).refused  # The class is made anew for each request.
        if self._copied(request):
            form.base_fields["effective_from"].required = True
            form.base_fields["effective_from"].help_text = ""
        return form

    def save_form(self, request: HttpRequest, form: MasterForm, change: bool) -> MasterRow:
        attempt = _attempt_of(request)
        attempt.saved, attempt.outcome = save_row(
            self.model,
            form.cleaned_data,
            old=form.instance if change else None,
            actor=viewer_for(request).as_clerk,
            now=timezone.now(),
            version=request.POST.get("version"),
        )
        return attempt.saved

    def message_user(self, request: HttpRequest, message: Any, *args: Any, **kwargs: Any) -> None:
        row = _attempt_of(request).saved
        super().message_user(request, reworded(message, row) if row else message, *args, **kwargs)

    def save_related(self, *args: Any, **kwargs: Any) -> None:
        """A row has no inlines, and the workflow has stored it."""

    def response_add(self, request: HttpRequest, obj: MasterRow, *args: Any, **kwargs: Any) -> HttpResponse:
        response = super().response_add(request, obj, *args, **kwargs)
        show_notes(request, _attempt_of(request).outcome.notes)
        return response

    def response_change(self, request: HttpRequest, obj: MasterRow) -> HttpResponse:
        outcome, page = _attempt_of(request).outcome, self.url_of("change", obj.pk)
        if outcome.change is None:
            messages.info(request, gettext("Nothing was saved, since the row is as it was."))
            return (
                redirect(page)
                if "_continue" in request.POST
                else self.response_post_save_change(request, obj)
            )
        response = super().response_change(request, obj)
        show_notes(request, outcome.notes)
        return response
