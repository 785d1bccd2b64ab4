"""The list of proposals. It is kept in a file, and a large fleet's is worked out in the background."""

import hashlib
import json
import uuid
from collections.abc import Collection
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings

from exchange.descriptions import Rules
from exchange.line_work import LineRules
from exchange.models import DescriptionRule, Dismissal
from exchange.proposals.from_parts import propose_parts
from exchange.proposals.from_words import propose_words
from exchange.proposals.proposal import KitLine, Proposal
from fleet.locks import hold
from fleet.models import Component, JobLine, Part, Vehicle
from fleet.names import name_key

MAX_LINES_WHILE_WAITING = 30_000
# A file that an earlier release wrote with other fields is not read.
FORMAT = [each.name for each in fields(Proposal)]

# The depots whose lines count. None is the whole fleet.
Depots = Collection[int] | None


class Listing(NamedTuple):
    proposals: list[Proposal]  # the greatest spend first
    is_current: bool

    @property
    def open(self) -> list[Proposal]:
        return [proposal for proposal in self.proposals if not proposal.dismissed]


def find_proposals(depots: Depots = None) -> list[Proposal]:
    lines = JobLine.objects.filter(voided=False).order_by()
    if depots is not None:
        lines = lines.filter(vehicle__depot__in=depots)
    rules = Rules()
    parts = propose_parts(lines, LineRules(rules))
    found = [*parts.proposals, *propose_words(lines, rules, parts)]
    return sorted(found, key=lambda proposal: (-proposal.spend, -proposal.lines, proposal.key))


def list_proposals(depots: Depots = None, *, wait: bool = False) -> Listing:
    """The proposals. Without `wait`, a large fleet gets the last list while a new one is worked out."""
    path, mark = _path(depots), _mark()
    stored = _read(path)
    if stored["mark"] != mark:
        if wait or not JobLine.objects.order_by()[MAX_LINES_WHILE_WAITING:].exists():
            stored = _refresh(depots)
        else:
            _write(path.with_suffix(".wanted"), None if depots is None else sorted(depots))
    proposals = [
        Proposal(**each | {"kit": [KitLine(**line) for line in each["kit"]]}) for each in stored["list"]
    ]
    dismissed = set(Dismissal.objects.values_list("key", flat=True))
    for proposal in proposals:
        proposal.dismissed = not dismissed.isdisjoint(dismissal_keys(proposal))
    if stored["mark"] == mark:
        return Listing(proposals, is_current=True)
    ruled = {name_key(str(rule)) for rule in DescriptionRule.objects.all()}
    return Listing([each for each in proposals if ruled.isdisjoint(_conditions(each))], is_current=False)


def refresh_wanted_lists() -> None:
    """Work out the lists that a page has asked for. With none, it costs no query."""
    for wanted in _folder().glob("*.wanted"):
        with hold("proposals", wait=False) as taken:
            if taken and wanted.exists():
                depots = json.loads(wanted.read_text())
                wanted.unlink()
                if _read(_path(depots))["mark"] != _mark():
                    _refresh(depots)


def dismissal_keys(proposal: Proposal) -> list[str]:
    """One for each spelling, since the commonest can change with the next import."""
    return [name_key(proposal.key), *(f"words:{words}" for words in proposal.words)]


def _conditions(proposal: Proposal) -> list[str]:
    return [name_key(proposal.key), *proposal.words]


def _refresh(depots: Depots) -> dict[str, Any]:
    stored = {"mark": _mark(), "list": [asdict(proposal) for proposal in find_proposals(depots)]}
    _write(_path(depots), stored)
    return stored


def _mark() -> str:
    """Changes with the records that the proposals rest on. The time tells a restored database apart."""
    histories = (model.history for model in (JobLine, DescriptionRule, Part, Component, Vehicle))
    return str(
        [each.order_by("-history_id").values_list("history_id", "history_date").first() for each in histories]
    )


def _folder() -> Path:
    return settings.HOME / "proposals"


def _path(depots: Depots) -> Path:
    scope = None if depots is None else sorted(depots)
    return _folder() / f"{hashlib.sha256(repr((FORMAT, scope)).encode()).hexdigest()[:16]}.json"


def _read(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_text())
    except (FileNotFoundError, ValueError):
        return {"mark": None, "list": []}


def _write(path: Path, content: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    fresh = path.with_name(f"{uuid.uuid4().hex}.new")
    fresh.write_text(json.dumps(content))
    fresh.replace(path)
