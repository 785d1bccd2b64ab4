from django.urls import path

from exchange import views
from fleet.web.menu import Entry

app_name = "exchange"
urlpatterns = [path("import/", views.import_page, name="import")]

MENU = [Entry("Import records", "upload_file", "exchange:import", "exchange.add_upload")]
