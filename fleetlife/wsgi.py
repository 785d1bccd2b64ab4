import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleetlife.settings")
application = get_wsgi_application()

if not settings.REDIS_URL:
    from fleetlife.background import start_sweeper

    start_sweeper()
