"""The list of guides, and each role's guide."""

from django.http import HttpResponse
from django.shortcuts import render

from portal.pages.guides.marks import pieces
from portal.queries.guides.roles import Guide, guides
from portal.web.guards import EVERYONE, Request, allow


@allow(*EVERYONE)
def guide_list(request: Request) -> HttpResponse:
    own = [guide for guide in guides() if guide.is_for(request.viewer)]
    others = [guide for guide in guides() if guide not in own]
    return render(request, "guides/list.html", {"own": own, "others": others})


@allow(*EVERYONE)
def guide_page(request: Request, guide: Guide) -> HttpResponse:
    chapters = [
        (section, [list(pieces(str(step), request.viewer)) for step in section.steps])
        for section in guide.sections
    ]
    return render(request, "guides/guide.html", {"guide": guide, "chapters": chapters})
