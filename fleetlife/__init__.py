"""The site: settings, addresses, the recompute pipeline, the dashboard and the console script."""

__version__ = "0.1.0"
