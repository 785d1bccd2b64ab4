"""Lives whose age or slot is not on record: their likelihood, its maximum, and a likely set of ages.

`removal` is the model, `spans` the likelihood of one life, `pools` sums over the slots that a removal may
have come from, and `completion` fits the model and draws the ages. The manual is docs/life-data.md.
"""

from .completion import Completion, complete, log_evidence
from .pools import Slots
from .removal import AGELESS, FAILED, PLANNED, STAYED, Removal
from .spans import Spans, renewals

__all__ = [
    "AGELESS",
    "FAILED",
    "PLANNED",
    "STAYED",
    "Completion",
    "Removal",
    "Slots",
    "Spans",
    "complete",
    "log_evidence",
    "renewals",
]
