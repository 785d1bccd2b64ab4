"""The names in a wear study's files, whatever their letter case."""

from fleet.tables.layout import name_key
from reliability.planning.models import WearMeasurement


class Spellings:
    """A group or specimen keeps the spelling under which its study first met it."""

    def __init__(self) -> None:
        self.known: dict[tuple[int, str], str] = {}
        for study, *names in WearMeasurement.objects.order_by("pk").values_list(
            "part__study", "group", "item"
        ):
            for name in names:
                self.of(study, name)

    def of(self, study: int, name: str) -> str:
        return self.known.setdefault((study, name_key(name)), name)
