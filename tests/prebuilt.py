"""Folders that are slow to fill, such as a migrated database. One run of the tests builds each once."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from filelock import FileLock

# The workers inherit the variable from the process that starts them.
if "TEST_RUN_FOLDER" not in os.environ:
    os.environ["TEST_RUN_FOLDER"] = tempfile.mkdtemp(prefix="fleetlife-tests-")
    atexit.register(shutil.rmtree, os.environ["TEST_RUN_FOLDER"], ignore_errors=True)
RUN_FOLDER = Path(os.environ["TEST_RUN_FOLDER"])


def prebuilt(fill):
    """The folder that the function `fill` has filled. Copy what you want to change."""
    folder = RUN_FOLDER / f"{fill.__module__}.{fill.__name__}"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            unfinished = Path(tempfile.mkdtemp(dir=RUN_FOLDER))
            fill(unfinished)
            unfinished.rename(folder)
    return folder
