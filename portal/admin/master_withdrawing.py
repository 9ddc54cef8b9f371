"""The admin's "Delete", of one row or of those ticked in the list. It withdraws them, as one change."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.admin.utils import label_for_field
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy

from portal.access import visible
from portal.admin.base import show_notes, viewer_for
from portal.admin.master_rows import RowAdmin
from portal.queries.master.tables import worded_name
from portal.queries.master.versions import row_now, shown_version
from portal.web.forms import posted_ids
from portal.workflows.guards.dependants import beside_the_list
from portal.workflows.master.editing import check_withdrawal, withdraw_rows
from settlement.models import MasterRow
from settlement.problems import Conflicting, Refused


class RowWithdrawing(RowAdmin):
    actions = ("delete_selected",)

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        if (row := self.get_object(request, object_id)) is None:
            raise Http404
        return self._withdrawing(request, [row], is_confirmed=request.method == "POST")

    @admin.action(description=gettext_lazy("Delete the selected rows"))
    def delete_selected(self, request: HttpRequest, rows: QuerySet[MasterRow]) -> HttpResponse:
        if request.POST.get("select_across") != "1":
            # The list's own rows leave out any that were replaced or withdrawn since it was loaded.
            ticked = posted_ids(request, ACTION_CHECKBOX_NAME)
            rows = visible(viewer_for(request).user, self.model).filter(pk__in=ticked)
        return self._withdrawing(request, list(rows.order_by("pk")), is_confirmed="post" in request.POST)

    def _withdrawing(
        self, request: HttpRequest, read: Sequence[MasterRow], *, is_confirmed: bool
    ) -> HttpResponse:
        actor, now, context = viewer_for(request).as_clerk, timezone.now(), dict[str, Any]()
        if not read:
            raise Http404
        if is_confirmed:
            try:
                outcome = withdraw_rows(read, actor=actor, now=now, version=request.POST.get("version"))
            except Conflicting as refused:
                context["refusal"] = beside_the_list(refused)
            except Refused:
                pass  # The page says what stands against it.
            else:
                done = gettext("Rows withdrawn: %(count)s, as change %(number)s.")
                count = outcome.of(self.model.layout).withdrawn
                messages.success(
                    request, done % {"count": count, "number": outcome.record and outcome.record.number}
                )
                show_notes(request, outcome.notes)
                return self.response_post_save_change(request, read[0])
        states = [row_now(row, actor.user_id) for row in read]
        rows = sorted({state.current for state in states if state.current}, key=lambda row: row.pk)
        if not rows and not is_confirmed:
            return self.leave_gone_row(request, states[0])
        try:
            context["confirmation"] = check_withdrawal(rows, actor=actor, now=now)
        except Refused as refused:
            context["objections"] = refused.problems
        context |= {
            **self.admin_site.each_context(request),
            "title": gettext("Withdraw rows"),
            "opts": self.opts,
            "rows": rows,
            "values": [[fact.wording for fact in shown_version(row).facts] for row in rows],
            "gone": [worded_name(state.read) for state in states if state.current is None],
            "headings": [label_for_field(name, self.model) for name in self.model.layout.names],
            "list_url": self.url_of("changelist"),
            "bulk_url": request.get_full_path(),
            "single": rows and len(read) == 1 and self.url_of("delete", rows[0].pk, query=request.GET),
        }
        return TemplateResponse(request, "admin/master_withdraw.html", context)
