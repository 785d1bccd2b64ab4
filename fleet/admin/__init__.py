from fleet.admin import catalogue, job_lines, parts, workshop  # noqa: F401
