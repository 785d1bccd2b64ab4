from fleet.admin import catalogue, workshop  # noqa: F401
