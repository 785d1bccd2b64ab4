"""All configuration comes from the environment; docs/operations.md lists the variables."""

from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

import environ
from django.core.exceptions import ImproperlyConfigured

from fleetlife import __version__
from fleetlife.data_folder import CHECKOUT, home_folder, stored_secret_key

env = environ.Env()


def _setting(name: str, parse: Any, default: Any, expected: str, valid: Any = lambda value: True) -> Any:
    if not (text := env.str(name, "")):
        return default
    try:
        if valid(value := parse(text)):
            return value
    except (ValueError, LookupError):
        pass
    raise ImproperlyConfigured(f"{name} must be {expected}, not “{text}”.")


HOME = home_folder()
HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
DEMO = env.bool("FLEETLIFE_DEMO", False)
AS_OF: date | None = _setting("FLEETLIFE_AS_OF", date.fromisoformat, None, "a date such as 2024-03-31")
PUBLICATION_DAY: int = _setting(
    "FLEETLIFE_PUBLICATION_DAY", int, 1, "a day from 0 to 28", range(29).__contains__
)
MAX_DAILY_KM: float = _setting("FLEETLIFE_MAX_DAILY_KM", float, 2000.0, "above 0", lambda km: 0 < km < 1e6)
LEGACY_ENCODING: str = _setting("FLEETLIFE_LEGACY_ENCODING", str, "cp1252", "a code page", "a".encode)
CURRENCY: str = env.str("FLEETLIFE_CURRENCY", "")
DISTANCE_UNIT: str = _setting("FLEETLIFE_DISTANCE_UNIT", str, "km", "km or mi", ("km", "mi").__contains__)
REQUESTS_A_MINUTE: int = _setting("FLEETLIFE_API_RATE", int, 6000, "above 0", lambda rate: rate > 0)
REDIS_URL: str = env.str("REDIS_URL", "")

ORDER_EMAILS: list[str] = env.list("FLEETLIFE_ORDER_EMAILS", default=[])
DEFAULT_FROM_EMAIL = env.str("FLEETLIFE_FROM_EMAIL", "") or "fleetlife@localhost"
EMAIL_TIMEOUT = 10
if env.str("EMAIL_URL", ""):
    vars().update(env.email_url("EMAIL_URL"))
elif ORDER_EMAILS:
    raise ImproperlyConfigured("FLEETLIFE_ORDER_EMAILS needs a mail server in EMAIL_URL.")
WEBHOOK_URL: str = _setting(
    "FLEETLIFE_WEBHOOK_URL",
    str,
    "",
    "an http or https address",
    lambda url: url.startswith(("http://", "https://")),
)
WEBHOOK_SECRET: str = env.str("FLEETLIFE_WEBHOOK_SECRET", "")
if WEBHOOK_URL and not WEBHOOK_SECRET:
    raise ImproperlyConfigured("FLEETLIFE_WEBHOOK_URL needs FLEETLIFE_WEBHOOK_SECRET, which signs each call.")

SECRET_KEY = env.str("FLEETLIFE_SECRET_KEY", "") or stored_secret_key(HOME)
DEBUG = env.bool("FLEETLIFE_DEBUG", False)
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *env.list("FLEETLIFE_HOSTS", default=[])]
if env.bool("FLEETLIFE_HTTPS", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

DATABASES: dict[str, dict[str, Any]]
if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db("DATABASE_URL") | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
    if DATABASES["default"].get("ENGINE") != "django.db.backends.postgresql":
        raise ImproperlyConfigured("DATABASE_URL must start with postgres://. Leave it unset to use SQLite.")
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": HOME / "fleetlife.sqlite3",
            # IMMEDIATE makes a second writer wait; a deferred one would fail on upgrading its lock.
            "OPTIONS": {
                "init_command": "PRAGMA journal_mode=WAL",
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
]
ROOT_URLCONF = "fleetlife.urls"
WSGI_APPLICATION = "fleetlife.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel holds the same folder as fleetlife/templates, which APP_DIRS finds.
        "DIRS": [CHECKOUT / "templates"] if CHECKOUT else [],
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

TIME_ZONE: str = _setting("FLEETLIFE_TIME_ZONE", str, "UTC", "a zone such as Europe/Paris", ZoneInfo)
LANGUAGE_CODE = env.str("FLEETLIFE_LANGUAGE", "") or "en"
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
    "ENUM_NAME_OVERRIDES": {"UnitEnum": "fleet.units.Unit", "MeterUnitEnum": "fleet.units.METER_UNITS"},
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

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": env.str("FLEETLIFE_LOG_LEVEL", "") or "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
