from django.urls import path

from fleet.web.menu import Entry
from reliability.analysis import views

urlpatterns = [path("lives/", views.component_list, name="components")]

MENU = [Entry("Component lives", "monitoring", "reliability:components", "reliability.view_storedfit")]
