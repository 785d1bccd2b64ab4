"""The real settings, cut off from any real data. TEST_DATABASE=postgresql selects a throwaway server."""

import atexit
import gc
import os
import shutil
import tempfile

from tests.servers import free_port

for name in [
    name for name in os.environ if name.startswith("FLEETLIFE_") or name in ("DATABASE_URL", "REDIS_URL")
]:
    del os.environ[name]
os.environ["FLEETLIFE_HOME"] = tempfile.mkdtemp(prefix="fleetlife-")
atexit.register(shutil.rmtree, os.environ["FLEETLIFE_HOME"], ignore_errors=True)
# The cores are for the workers, so each keeps to one thread.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
# Otherwise each of the many processes that the tests start compiles the source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# With so many modules loaded, frequent collections of garbage would take much of the time.
gc.set_threshold(50_000)
if os.environ.get("TEST_DATABASE") == "postgresql":
    os.environ["DATABASE_URL"] = f"postgres://fleetlife@127.0.0.1:{free_port()}/postgres"

from fleetlife.settings import *  # noqa: E402, F403

if os.environ.get("TEST_DATABASE") != "postgresql":
    # No test kills the process that holds the test database. Sites keep the real setting.
    DATABASES["default"]["OPTIONS"]["init_command"] += ";PRAGMA synchronous=OFF"  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise every test client lists all static files anew.
WHITENOISE_AUTOREFRESH = True
