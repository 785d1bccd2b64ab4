"""Take many records in one request."""


class BulkMixin:
    pass
