"""The data folder, and the secret key that lives in it."""

import os
import secrets
from pathlib import Path

from filelock import FileLock

_ABOVE_PACKAGE = Path(__file__).resolve().parent.parent
# None where Fleetlife is installed as a package.
CHECKOUT = _ABOVE_PACKAGE if (_ABOVE_PACKAGE / "manage.py").exists() else None


def home_folder() -> Path:
    if chosen := os.environ.get("FLEETLIFE_HOME"):
        return Path(chosen).expanduser().resolve()
    return CHECKOUT / "data" if CHECKOUT else Path.home() / ".fleetlife"


def stored_secret_key(home: Path) -> str:
    path = home / "secret_key"
    # Several processes may start at once, and must end up with one key.
    with FileLock(home / "secret_key.lock"):
        if not path.exists() or not path.read_text():
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()
