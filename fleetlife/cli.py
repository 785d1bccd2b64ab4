"""The `fleetlife` console script, which `manage.py` and `./run` also use.

Django is imported only once a command is to run, so that `--help` and `--version` answer at once.
"""

import ast
import os
import sys
import textwrap
from pathlib import Path

from fleetlife import __version__

HEADINGS = {
    "fleetlife": "The site",
    "exchange": "Record files",
    "fleet": "Records",
    "workshop": "Workshop",
    "reliability": "Lives and intervals",
    "forecasting": "Demand and stock",
}
# The commands of Django and its add-ons that an operator needs. The others work, but are not listed.
ACCOUNT_COMMANDS = {
    "axes_reset": "Lift every lockout that failed logins have caused.",
    "changepassword": "Set a user's password.",
    "createsuperuser": "Add an administrator.",
}
HELP_WIDTH = 100
REAL_SITE_VARIABLES = (
    "DATABASE_URL",
    "REDIS_URL",
    "EMAIL_URL",
    "FLEETLIFE_AS_OF",
    "FLEETLIFE_HTTPS",
    "FLEETLIFE_ORDER_EMAILS",
    "FLEETLIFE_WEBHOOK_URL",
)


def main() -> None:
    arguments = sys.argv[1:]
    try:
        if arguments in ([], ["help"], ["--help"], ["-h"]):
            print(_overview(), flush=True)
        elif arguments == ["version"] or "--version" in arguments[:2]:
            print(__version__)
        else:
            _run_command(arguments)
    except BrokenPipeError:
        os._exit(1)
    except KeyboardInterrupt:
        sys.exit(130)


def _overview() -> str:
    sections = {heading: _commands_of(package) for package, heading in HEADINGS.items()}
    sections["Accounts"] = ACCOUNT_COMMANDS
    longest_name = max(len(name) for commands in sections.values() for name in commands)
    lines = [f"Fleetlife {__version__}", "", "Usage: fleetlife COMMAND [OPTIONS]"]
    for heading, commands in sections.items():
        if commands:
            lines += ["", heading]
        for name, description in commands.items():
            label = f"  {name:{longest_name}}  "
            lines += textwrap.wrap(
                description, HELP_WIDTH, initial_indent=label, subsequent_indent=" " * len(label)
            )
    return "\n".join([*lines, "", "`fleetlife COMMAND --help` lists a command's options."])


def _commands_of(package: str) -> dict[str, str]:
    folder = Path(__file__).parent.parent / package / "management" / "commands"
    return {path.stem: _help_of(path) for path in sorted(folder.glob("[!_]*.py"))}


def _help_of(command_file: Path) -> str:
    """A command's `help`, read from its source, since importing it would load the apps and SciPy."""
    for node in ast.walk(ast.parse(command_file.read_bytes())):
        match node:
            case ast.Assign(targets=[ast.Name(id="help")], value=ast.Constant(value=str(description))):
                return description
    return "See its --help."


def _run_command(arguments: list[str]) -> None:
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line
    from django.db import DatabaseError

    from fleetlife.startup import load_apps, load_settings

    if arguments[0] == "demo":
        _keep_apart_from_real_data()
    try:
        # Django would hide a bad setting behind "unknown command".
        load_settings()
        load_apps()
        execute_from_command_line(["fleetlife", *arguments])
    except BrokenPipeError:
        raise
    except (DatabaseError, ImproperlyConfigured, OSError) as error:
        if "--traceback" in arguments:
            raise
        sys.exit(f"Error: {_database_trouble(error) if isinstance(error, DatabaseError) else error}")


def _keep_apart_from_real_data() -> None:
    from fleetlife.environment import home_folder

    os.environ["FLEETLIFE_HOME"] = str(home_folder() / "demo")
    os.environ["FLEETLIFE_DEMO"] = "1"
    os.environ.setdefault("FLEETLIFE_CURRENCY", "EUR")
    for name in REAL_SITE_VARIABLES:
        os.environ.pop(name, None)


def _database_trouble(error: Exception) -> str:
    from django.db import DatabaseError

    from fleetlife.archive.schema import is_fully_migrated

    try:
        if not is_fully_migrated():
            return "the database is not set up, or is from an older release. Run `migrate` first."
    except DatabaseError:
        return f"the database cannot be reached. {error}"
    return f"the database refused the work. {error}"
