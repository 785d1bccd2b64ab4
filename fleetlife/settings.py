"""Django's settings, read from the environment variables that docs/operations.md lists."""

import logging
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from fleetlife import __version__
from fleetlife import environment as env

HOME, SECRET_KEY = env.open_home_folder()
DEMO = env.switch("FLEETLIFE_DEMO")
DEBUG = env.switch("FLEETLIFE_DEBUG")
AS_OF: date | None = env.setting("FLEETLIFE_AS_OF", date.fromisoformat, None, "a date such as 2024-03-31")
PUBLICATION_DAY: int = env.setting(
    "FLEETLIFE_PUBLICATION_DAY", int, 1, "a day from 0 to 28", lambda day: 0 <= day <= 28
)
MAX_DAILY_KM: float = env.setting(
    "FLEETLIFE_MAX_DAILY_KM", float, 2000.0, "a number above 0 and below a million", lambda km: 0 < km < 1e6
)
LEGACY_ENCODING: str = env.setting(
    "FLEETLIFE_LEGACY_ENCODING", str, "cp1252", "a code page such as cp1250", "a".encode
)
CURRENCY: str = env.text("FLEETLIFE_CURRENCY").strip()
DISTANCE_UNIT: str = env.setting(
    "FLEETLIFE_DISTANCE_UNIT", str.lower, "km", "km or mi", lambda unit: unit in ("km", "mi")
)
REQUESTS_A_MINUTE: int = env.setting(
    "FLEETLIFE_API_RATE", int, 6000, "a whole number above 0", lambda rate: rate > 0
)
REDIS_URL: str = env.setting(
    "REDIS_URL", env.redis_address, "", "an address such as redis://HOST:6379/0", secret=True
)

ORDER_EMAILS: list[str] = env.list_of("FLEETLIFE_ORDER_EMAILS", env.mail_address, "e-mail addresses")
DEFAULT_FROM_EMAIL = env.setting(
    "FLEETLIFE_FROM_EMAIL", env.mail_address, "fleetlife@localhost", "an e-mail address"
)
EMAIL_TIMEOUT = 10
if _mail_server := env.setting(
    "EMAIL_URL",
    Env.email_url_config,
    None,
    "an address such as smtp+tls://USER:PASSWORD@HOST:587",
    secret=True,
):
    vars().update(_mail_server)
elif ORDER_EMAILS:
    raise ImproperlyConfigured("FLEETLIFE_ORDER_EMAILS needs a mail server in EMAIL_URL.")
HAS_MAIL_SERVER = bool(_mail_server)
WEBHOOK_URL: str = env.setting(
    "FLEETLIFE_WEBHOOK_URL", env.web_address, "", "an http or https address", secret=True
)
WEBHOOK_SECRET: str = env.text("FLEETLIFE_WEBHOOK_SECRET")
if WEBHOOK_URL and not WEBHOOK_SECRET:
    raise ImproperlyConfigured("FLEETLIFE_WEBHOOK_URL needs FLEETLIFE_WEBHOOK_SECRET, which signs each call.")

ALLOWED_HOSTS = [
    "127.0.0.1",
    "localhost",
    "[::1]",
    *env.list_of("FLEETLIFE_HOSTS", env.host_name, "host names such as fleet.example.org"),
]
CSRF_TRUSTED_ORIGINS = env.list_of(
    "FLEETLIFE_TRUSTED_ORIGINS", env.origin, "addresses such as https://fleet.example.org:8443"
)
if env.switch("FLEETLIFE_HTTPS"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

DATABASES: dict[str, dict[str, Any]]
if _postgresql := env.setting(
    "DATABASE_URL",
    env.postgresql_database,
    None,
    "unset for SQLite, or postgres://USER:PASSWORD@HOST/DATABASE with special characters percent-encoded",
    secret=True,
):
    DATABASES = {"default": _postgresql | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": HOME / "fleetlife.sqlite3",
            "OPTIONS": {
                # Before 3.50.2, SQLite writes an unreadable log once a savepoint that spilled out of the
                # cache is rolled back, and a restart then loses every later commit. So nothing may spill.
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA cache_spill=OFF",
                # IMMEDIATE makes a second writer wait; a deferred one would fail on upgrading its lock.
                "transaction_mode": "IMMEDIATE",
                "timeout": 60,
            },
            "TEST": {"NAME": HOME / "test.sqlite3"},
        }
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "fleetlife",
    "unfold",
    "unfold.contrib.filters",
    "unfold.contrib.simple_history",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
    "fleet",
    "reliability",
    "forecasting",
    "workshop",
    "exchange",
]
MIDDLEWARE = [
    "fleetlife.middleware.redirects_keep_the_method",
    "django.middleware.security.SecurityMiddleware",
    "fleetlife.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "fleetlife.middleware.request_limits",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
    "fleetlife.lock_waits.LimitLockWaits",
]
ROOT_URLCONF = "fleetlife.urls"
WSGI_APPLICATION = "fleetlife.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel holds the same folder as fleetlife/templates, which APP_DIRS finds.
        "DIRS": [env.CHECKOUT / "templates"] if env.CHECKOUT else [],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "fleet.templatetags.figures"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "fleetlife.freshness.context",
            ],
        },
    }
]
# A depot's grid of readings has several fields for each vehicle.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
DATA_UPLOAD_MAX_MEMORY_SIZE = 25 * 2**20
STATIC_URL = "/static/"
# Serving straight from the packages leaves no collectstatic step to forget.
WHITENOISE_USE_FINDERS = True

TIME_ZONE: str = env.setting("FLEETLIFE_TIME_ZONE", str, "UTC", "a zone such as Europe/Paris", ZoneInfo)
LANGUAGE_CODE = env.setting(
    "FLEETLIFE_LANGUAGE",
    str,
    "en",
    "the code of a language that has a translation, such as en",
    lambda code: env.has_translation(code, HOME / "locale"),
)
LOCALE_PATHS = [HOME / "locale"]
FORMAT_MODULE_PATH = "fleetlife.formats"

LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword")
]
# A depot shares one address, so one person's typing errors must lock out only that person.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 8
AXES_COOLOFF_TIME = 0.25
AXES_RESET_ON_SUCCESS = True
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False
SIMPLE_HISTORY_REVERT_DISABLED = True

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "fleetlife.tokens.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["fleet.web.api.ModelPermissions"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "fleet.web.api.JsonParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "fleet.web.api.Negotiation",
    "DEFAULT_FILTER_BACKENDS": [
        "fleet.web.api.DepotFilter",
        "django_filters.rest_framework.DjangoFilterBackend",
    ],
    "DEFAULT_PAGINATION_CLASS": "fleet.web.paging.Pages",
    "DEFAULT_SCHEMA_CLASS": "fleet.web.schema.Schema",
    "DEFAULT_THROTTLE_CLASSES": ["fleet.web.api.RequestRate"],
    "DEFAULT_THROTTLE_RATES": {"api": f"{REQUESTS_A_MINUTE}/min", "calculators": "120/min"},
    "EXCEPTION_HANDLER": "fleet.web.errors.handle_api_error",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Fleetlife",
    "VERSION": __version__,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "fleet.web.schema.add_refusals",
    ],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "ENUM_NAME_OVERRIDES": {
        "UnitEnum": "fleet.units.Unit",
        "MeterUnitEnum": "fleet.units.METER_UNITS",
        "SourceEnum": "reliability.analysis.labels.SOURCE_LABELS",
    },
}

UNFOLD = {
    "SITE_TITLE": "Fleetlife",
    "SITE_HEADER": "Fleetlife",
    "SITE_SUBHEADER": "Demo with made-up data" if DEMO else None,
    "SITE_SYMBOL": "directions_bus",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": f"{STATIC_URL}fleetlife/icon.svg"}],
    "DASHBOARD_CALLBACK": "fleetlife.dashboard.dashboard",
    "SIDEBAR": {"navigation": "fleetlife.navigation.sidebar"},
    "STYLES": [f"{STATIC_URL}fleetlife/site.css"],
    "SCRIPTS": [f"{STATIC_URL}fleetlife/{name}.js" for name in ("charts", "forms")],
    "COLORS": {
        "primary": {
            str(weight): f"oklch({lightness}% {chroma} 245)"
            for weight, lightness, chroma in zip(
                (50, *range(100, 1000, 100), 950),
                (97, 94, 89, 82, 73, 62, 52, 46, 40, 35, 27),
                (0.013, 0.03, 0.06, 0.1, 0.14, 0.15, 0.14, 0.12, 0.1, 0.085, 0.06),
                strict=True,
            )
        }
    },
}

LOG_LEVEL = env.setting(
    "FLEETLIFE_LOG_LEVEL",
    str.upper,
    "WARNING",
    "DEBUG, INFO, WARNING, ERROR or CRITICAL",
    lambda level: level in logging.getLevelNamesMapping(),
)
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": LOG_LEVEL},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "django.security.csrf": {"level": LOG_LEVEL, "filters": [env.name_the_variable]},
        "django.security.DisallowedHost": {"filters": [env.name_the_variable]},
        "waitress.queue": {"level": "ERROR"},
    },
}
