"""Public data sets, which lie beside the checkout and are never committed."""

from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared_path(relative):
    path = SHARED_DATA / relative
    if not path.exists():
        pytest.skip(f"the public data set {relative} is not in ../shared/data")
    return path
