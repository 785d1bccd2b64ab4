from reliability.analysis import models as analysis  # noqa: F401
from reliability.planning import models as planning  # noqa: F401
