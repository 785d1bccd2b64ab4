"""The site's addresses."""

from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework import permissions, routers

from exchange import api as exchange_api
from exchange.proposals import api as proposals_api
from fleet import api as fleet_api
from fleet.web.ignored import CheckedView
from fleetlife import views
from fleetlife.navigation import CALCULATORS
from forecasting import api as forecasting_api
from reliability.analysis import api as analysis_api
from reliability.calculators.web import api_view, page_view
from reliability.findings import api as findings_api
from reliability.planning import api as planning_api
from workshop import api as workshop_api


class ApiRoot(CheckedView, routers.APIRootView):
    permission_classes = [permissions.IsAuthenticated]


router = routers.DefaultRouter()
router.APIRootView = ApiRoot
router.include_format_suffixes = False
for app in (
    fleet_api,
    analysis_api,
    findings_api,
    planning_api,
    forecasting_api,
    workshop_api,
    exchange_api,
    proposals_api,
):
    router.registry += app.router.registry

handler404, handler500 = views.not_found, views.server_error
urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("healthz", views.health),
    path("admin/", include("reliability.urls")),
    path("admin/", include("forecasting.urls")),
    path("admin/status/", views.status, name="status"),
    path("admin/", include("workshop.urls")),
    path("admin/", include("exchange.urls")),
    *(
        path(f"admin/calculators/{each.name}/", page_view(each), name=f"{each.name}-page")
        for each in CALCULATORS
    ),
    path("admin/", admin.site.urls),
    *(
        path(f"api/v1/calculators/{each.name}/", api_view(each), name=f"{each.name}-api")
        for each in CALCULATORS
    ),
    path("api/v1/", include(router.urls)),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api-docs"),
]
