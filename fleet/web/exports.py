"""Export an admin list."""


class ExportMixin:
    pass
