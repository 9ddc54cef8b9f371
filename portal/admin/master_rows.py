"""Finding the row of master data that an admin page is about."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import conditional_escape, escape
from django.utils.safestring import SafeString
from django.utils.translation import gettext

from portal.access import visible
from portal.admin.base import WorkflowAdmin, viewer_for
from portal.queries.master.tables import rows_in_force, worded_name
from portal.queries.master.versions import RowNow
from settlement.models import MasterRow


def reworded(html: str, row: MasterRow) -> SafeString:
    """Django names a row by `str()`, which gives its codes. This puts its worded name in their place."""
    return SafeString(conditional_escape(html).replace(escape(row), escape(worded_name(row))))


class RowAdmin(WorkflowAdmin, admin.ModelAdmin[MasterRow]):  # type: ignore[misc]
    def get_queryset(self, request: HttpRequest) -> QuerySet[MasterRow]:
        return rows_in_force(viewer_for(request).user, self.model)

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> MasterRow | None:
        """Finds versions that have ended too, since a page may have been opened before they did."""
        if not object_id.isdecimal() or len(object_id) > 15:
            return None
        return visible(viewer_for(request).user, self.model).filter(pk=object_id).first()

    def action_checkbox(self, obj: MasterRow) -> SafeString:
        return reworded(super().action_checkbox(obj), obj)

    def url_of(self, view: str, *args: object, query: QueryDict | None = None) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{view}", args=args, query=query)

    def leave_gone_row(self, request: HttpRequest, row: RowNow) -> HttpResponse:
        """Goes to the list, and says who withdrew a row or moved it out of the clerk's areas."""
        editor = row.shown.last_editor()
        assert editor
        message = gettext("%(row)s is not there any more (%(state)s). The last change was by %(editor)s.")
        about = {"row": row.shown.subject, "state": row.shown.facts[0].wording, "editor": editor.name}
        messages.warning(request, message % about)
        return redirect(self.url_of("changelist"))
