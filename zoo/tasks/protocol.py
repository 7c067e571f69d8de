"""Who may be trained on: the standard record lists, and the guard against leaks."""

from collections.abc import Mapping, Sequence

from zoo.errors import ZooError
from zoo.records.databases import DATABASES
from zoo.records.sources import Source


def _names(*numbers: int) -> tuple[str, ...]:
    return tuple(map(str, numbers))


# De Chazal's division of MIT-BIH.
DS1 = _names(
    101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122, 124, 201, 203, 205, 207, 208, 209, 215, 220, 223, 230
)
PACED = _names(102, 104, 107, 217)
DS2 = tuple(name for name in DATABASES["mitdb"].known_records if name not in DS1 + PACED)
SVDB_DEV = tuple(name for name in DATABASES["svdb"].known_records if int(name) % 2 == 0)
SVDB_TEST = tuple(name for name in DATABASES["svdb"].known_records if int(name) % 2 == 1)

TEST_RECORDS = frozenset([f"mitdb/{name}" for name in DS2] + [f"svdb/{name}" for name in SVDB_TEST])
"""No patient-wise task trains on these, so that weights from any of them can be combined and scored here."""


def seen_before(record: Source, trained_records: set[str], trained_people: set[str]) -> bool:
    """Whether this record's person was trained on. The standard split's 201 and 202 are the one exception."""
    if record.id == "mitdb/202":
        return record.id in trained_records
    return record.id in trained_records or record.person in trained_people


def check_patient_wise(task: str, records: Mapping[str, Sequence[Source]]) -> None:
    trained = {record.id for record in records["train"]}
    people = {record.person for record in records["train"]}
    if reserved := sorted(trained & TEST_RECORDS):
        raise ZooError(f"{task} would train on test records ({', '.join(reserved[:5])}). Take them out of training.")
    for split, held_out in records.items():
        if split != "train" and (both := [record.id for record in held_out if seen_before(record, trained, people)]):
            raise ZooError(f"{task} has the same person in train and {split} ({', '.join(both[:5])}). Split by person.")
