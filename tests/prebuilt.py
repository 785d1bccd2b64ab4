"""Folders that are slow to fill, such as a migrated database. The tests build each once."""

import atexit
import hashlib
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
CACHE = Path(__file__).parent.parent / ".prebuilt_cache"


def prebuilt(fill, made_from=()):
    """The folder that the function `fill` has filled. Copy what you want to change.

    It lasts for this run. If `made_from` names all the files that decide its content, it lasts until
    one of them changes.
    """
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in made_from)).hexdigest()[:16]
    parent = CACHE if made_from else RUN_FOLDER
    parent.mkdir(exist_ok=True)
    folder = parent / f"{fill.__module__}.{fill.__name__}-{digest}"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            unfinished = Path(tempfile.mkdtemp(dir=parent))
            fill(unfinished)
            unfinished.rename(folder)
    return folder
