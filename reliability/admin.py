from reliability.analysis import admin as analysis  # noqa: F401
from reliability.planning import admin as planning  # noqa: F401
