"""What the admins of users and of master data share."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, cast

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext
from import_export.admin import ImportExportMixin
from import_export.forms import ExportForm

from portal.access import Viewer, viewer_of
from portal.admin.uploads import FileStoreStorage, UploadedFile
from portal.models import User
from settlement.problems import Problem, Refused


def viewer_for(request: HttpRequest) -> Viewer:
    return viewer_of(cast(User, request.user))


def show_on_fields(form: forms.BaseForm, refused: Refused) -> None:
    """Adds each problem to the field that it is about, or else to the form."""
    for problem in refused.problems:
        if not problem.file and problem.column in form.fields:
            form.add_error(problem.column, problem.cause)
        else:
            form.add_error(None, str(problem))


def show_notes(request: HttpRequest, notes: Iterable[Problem]) -> None:
    for note in notes:
        messages.warning(request, gettext("Note: %(note)s") % {"note": note})


class ForClerks:
    """Gives every clerk Django's permissions. The querysets and the workflows then apply the real rules."""

    admin_site: admin.AdminSite

    def has_module_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.admin_site.has_permission(request)

    has_view_permission = has_add_permission = has_module_permission
    has_change_permission = has_delete_permission = has_module_permission


class WorkflowAdmin(ForClerks, ImportExportMixin):  # type: ignore[misc]
    """An admin that leaves storing, and the record of it, to workflows. It imports and exports files."""

    import_formats, tmp_storage_class, export_form_class = [UploadedFile], FileStoreStorage, ExportForm
    skip_admin_log = True
    show_facets = admin.ShowFacets.NEVER

    def _left_to_the_workflow(self, *args: Any, **kwargs: Any) -> None:
        """Replaces the steps in which Django would save a row, or write its own log."""

    save_model = construct_change_message = _left_to_the_workflow
    log_addition = log_change = log_deletions = _left_to_the_workflow

    def export_action(self, request: HttpRequest) -> HttpResponse:
        request.only_reads = True  # type: ignore[attr-defined]  # Even when posted, for the audit trail.
        return cast(HttpResponse, super().export_action(request))

    def get_urls(self) -> list[URLPattern]:
        urls: list[URLPattern] = super().get_urls()
        for url in urls:
            url.callback = self._showing_refusals(url.callback)
        return urls

    def _showing_refusals(self, view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
        """Wraps a view to show a refusal on the list. A form can be valid, and refused a moment later."""

        @wraps(view)
        def wrapped(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            try:
                return view(request, *args, **kwargs)
            except Refused as refused:
                for problem in refused.problems:
                    messages.error(request, gettext("Not done: %(problem)s") % {"problem": problem})
            except IncorrectLookupParameters:
                pass  # The export page does not catch an unknown filter, as the list does.
            return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")

        return wrapped
