from django.urls import path
from django.utils.translation import gettext_lazy as _

from fleet.web.pages import Entry
from reliability.analysis import views

urlpatterns = [
    path("lives/", views.component_list, name="components"),
    path("lives/<int:component_id>/", views.component_page, name="component"),
    path("lives/<int:component_id>/records/", views.lives_page, name="component-lives"),
    path("lives/<int:component_id>/records.<str:file_type>", views.lives_file, name="component-lives-file"),
    path("lives/<int:component_id>/ranks.<str:file_type>", views.ranks_file, name="component-ranks-file"),
]

MENU = [Entry(_("Component lives"), "monitoring", "reliability:components", "reliability.view_storedfit")]
