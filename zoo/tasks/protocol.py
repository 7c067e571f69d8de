"""Who may be trained on: the standard record lists, and the guard against leaks."""

import zlib
from collections.abc import Iterable, Mapping, Sequence

from zoo.errors import ZooError
from zoo.records.databases import DATABASES
from zoo.records.sources import AnySource, Source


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

NOISE_TRAIN_SHARE = 0.7
"""nstdb is nobody, so it is split in time: training gets this first share of each record, and testing the rest."""

# Chosen from label counts alone, so that every rhythm that several people have occurs on both sides.
_HELD_OUT = TEST_RECORDS | {"mitdb/104", "mitdb/217"} | {f"vfdb/{n}" for n in (420, 422, 425, 429, 607, 609, 614)}

# Each fold has one of the three records richest in S (209, 201, 207), and a like share of V.
DS1_FOLDS = (
    _names(101, 109, 115, 119, 203, 205, 209),
    _names(106, 114, 116, 118, 122, 201, 223, 230),
    _names(108, 112, 124, 207, 208, 215, 220),
)
_DEVELOPMENT = {f"mitdb/{name}" for name in (*DS1_FOLDS[1], "107")} | {f"vfdb/{n}" for n in (418, 423, 424, 428, 611)}


def is_test_person(record: Source) -> bool:
    """A person is on the same side in every patient-wise task."""
    if record.database in ("mitdb", "svdb", "vfdb"):
        return record.id in _HELD_OUT
    if record.database == "afpdb":  # 30% of each group, as in the paper
        return (int(record.name[1:]) - 1) // 2 % 10 in (1, 4, 7)
    if record.database in ("cudb", "cinc2017"):
        return int(record.name.lstrip("cuA")) % (3 if record.database == "cudb" else 5) == 0
    return zlib.crc32(record.person.encode()) % 4 == 0


def by_person(records: Iterable[AnySource], dev: bool = False) -> dict[str, list[AnySource]]:
    """Records as "train" and "test". With `dev`, both come from the training people, for making choices."""

    def is_development(record: Source) -> bool:
        if record.database in ("mitdb", "vfdb"):
            return record.id in _DEVELOPMENT
        return zlib.crc32(f"dev {record.person}".encode()) % 3 == 0

    sides: dict[str, list[AnySource]] = {"train": [], "test": []}
    for record in records:
        if record.database == "nstdb":
            sides["train"].append(record)
            sides["test"].append(record)
        elif not (dev and is_test_person(record)):
            sides["test" if (is_development if dev else is_test_person)(record) else "train"].append(record)
    return sides


def seen_before(record: Source, trained_records: set[str], trained_people: set[str]) -> bool:
    """Whether this record's person was trained on. The standard split's 201 and 202 are the one exception."""
    if record.database == "nstdb":
        return False
    if record.id == "mitdb/202":
        return record.id in trained_records
    return record.id in trained_records or record.person in trained_people


def check_patient_wise(task: str, records: Mapping[str, Sequence[Source]]) -> None:
    trained = {record.id for record in records.get("train", ())}
    people = {record.person for record in records.get("train", ())}
    if reserved := sorted(trained & TEST_RECORDS):
        raise ZooError(f"{task} would train on test records ({', '.join(reserved[:5])}). Take them out of training.")
    for split, held_out in records.items():
        if split != "train" and (both := [record.id for record in held_out if seen_before(record, trained, people)]):
            raise ZooError(f"{task} has the same person in train and {split} ({', '.join(both[:5])}). Split by person.")
