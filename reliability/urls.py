from reliability.analysis import urls as analysis
from reliability.findings import views as findings
from reliability.planning import urls as planning

app_name = "reliability"
urlpatterns = [*analysis.urlpatterns, *findings.urlpatterns, *planning.urlpatterns]
