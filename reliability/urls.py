from reliability.analysis import urls as analysis
from reliability.planning import urls as planning

app_name = "reliability"
urlpatterns = [*analysis.urlpatterns, *planning.urlpatterns]
