from django.urls import URLPattern

from fleet.web.menu import Entry

app_name = "workshop"
urlpatterns: list[URLPattern] = []

MENU: list[Entry] = []
