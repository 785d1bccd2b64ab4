from django.http import HttpRequest, HttpResponse

from fleet.web.pages import page, render_page
from reliability.analysis.models import StoredFit, StoredLives


@page("reliability.view_storedfit")
def component_list(request: HttpRequest) -> HttpResponse:
    lives = {each.component_id: each for each in StoredLives.objects.defer("packed")}
    rows = [
        (stored.component, stored.fit, lives.get(stored.component_id))
        for stored in StoredFit.objects.select_related("component").filter(family="weibull")
    ]
    return render_page(request, "reliability/analysis/component_list.html", "Component lives", rows=rows)
