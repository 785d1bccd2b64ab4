from fleet.importing.batch import RecordKind

KINDS: list[RecordKind] = []
