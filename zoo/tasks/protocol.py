"""Who may be trained on: the standard record lists, and the guard against leaks."""

import zlib
from collections.abc import Iterable, Mapping, Sequence, Set

from zoo.errors import ZooError
from zoo.records.databases import DATABASES
from zoo.records.sources import AnySource, PhysioNetRecord, Source
from zoo.records.twins import possible_twins_of, twins_of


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

LITERATURES_TASK, LITERATURES_TWIN = "mitbih_aami", "mitdb/202"
"""De Chazal's split is kept whole, so that it compares with other work, though 201 in DS1 is the same person."""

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
    """A record is on the same side in every patient-wise task. `twinned` finds those whose person is on both."""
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
        if record.person.startswith(("mitdb/", "vfdb/")):
            return record.person in _DEVELOPMENT
        return zlib.crc32(f"dev {record.person}".encode()) % 3 == 0

    sides: dict[str, list[AnySource]] = {"train": [], "test": []}
    for record in records:
        if record.database == "nstdb":
            sides["train"].append(record)
            sides["test"].append(record)
        elif not (dev and is_test_person(record)):
            sides["test" if (is_development if dev else is_test_person)(record) else "train"].append(record)
    return sides


def twinned(held_out: Iterable[str], trained: Set[str]) -> set[str]:
    """The ids in `held_out` that must not be scored, since their person may be on the training side.

    That is `trained`; and for a test record, every database's training side, which weights may be pretrained on.
    """

    def is_test(record: str) -> bool:
        database, name = record.split("/")
        return is_test_person(PhysioNetRecord(database, name))

    def has_trained_twin(record: str) -> bool:
        return any(twin in trained or (is_test(record) and not is_test(twin)) for twin in possible_twins_of(record))

    return {record for record in held_out if record not in trained and has_trained_twin(record)}


def seen_before(record: Source, trained_records: set[str], trained_people: set[str]) -> bool:
    """Whether this record's person was trained on. The standard split's 201 and 202 are the one exception."""
    if record.database == "nstdb":
        return False
    if record.id == LITERATURES_TWIN:
        return record.id in trained_records
    return record.person in trained_people or not trained_records.isdisjoint((record.id, *twins_of(record.id)))


def check_patient_wise(task: str, records: Mapping[str, Sequence[Source]]) -> None:
    trained = {record.id for record in records.get("train", ())}
    people = {record.person for record in records.get("train", ())}
    if reserved := sorted(trained & TEST_RECORDS):
        raise ZooError(f"{task} would train on test records ({', '.join(reserved[:5])}). Take them out of training.")

    def is_leaked(record: Source) -> bool:
        is_second_of_pair = record.id == LITERATURES_TWIN and record.person in people
        return seen_before(record, trained, people) or (is_second_of_pair and task != LITERATURES_TASK)

    for split, held_out in records.items():
        if split != "train" and (both := [record.id for record in held_out if is_leaked(record)]):
            raise ZooError(f"{task} has the same person in train and {split} ({', '.join(both[:5])}). Split by person.")
