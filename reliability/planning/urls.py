from django.urls import URLPattern

from fleet.web.menu import listing

urlpatterns: list[URLPattern] = []

MENU = [listing("reliability.IntervalSettings", "tune")]
