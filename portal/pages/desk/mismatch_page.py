from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from portal.access import visible
from portal.web.guards import CLERK, STAFF, Request, allow
from settlement.models import Mismatch


@allow(STAFF, CLERK)
def mismatch(request: Request, pk: int) -> HttpResponse:
    return render(
        request, "base.html", {"mismatch": get_object_or_404(visible(request.user, Mismatch), pk=pk)}
    )
