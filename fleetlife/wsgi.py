"""The site for a WSGI server. Without Redis, the process also does the background work."""

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from fleetlife.startup import load_settings, warm_up

# On any other status, gunicorn would start the worker again for ever.
GUNICORN_APP_LOAD_ERROR = 4

load_settings(exit_status=GUNICORN_APP_LOAD_ERROR)
application = get_wsgi_application()
warm_up()

if not settings.REDIS_URL:
    from fleetlife.background import start_sweeper

    start_sweeper()
