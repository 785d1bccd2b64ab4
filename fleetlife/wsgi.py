import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from fleetlife.warm_up import warm_up

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleetlife.settings")
application = get_wsgi_application()
warm_up()

if not settings.REDIS_URL:
    from fleetlife.background import start_sweeper

    start_sweeper()
