"""The site: settings, addresses, the recompute pipeline, the home page and the console script."""

import os

__version__ = "0.2.0"

# The matrices are small, so more threads only spin; cores are better spent on a process each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
