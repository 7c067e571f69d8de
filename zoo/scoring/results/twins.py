"""Bringing a result into line with the known twins, which an earlier release scored."""

from collections import Counter

from zoo.records.twins import twins_of
from zoo.scoring import metrics
from zoo.scoring.results import Result
from zoo.tasks.protocol import LITERATURES_TASK, twinned


def without_twins(result: Result) -> Result:
    """What the same run would report today: without the records that its task leaves out, and with twins as one."""
    if not result.patient_wise or result.errors:
        return result
    trained = set(record_ids(result, "train").values())
    for split in () if result.task == LITERATURES_TASK else result.confusion:
        result = without_twins_in(result, split, trained)
    return _with_twins_joined(result)


def without_twins_in(result: Result, split: str, trained: set[str]) -> Result:
    ids = record_ids(result, split)
    twins = twinned(ids.values(), trained)
    kept = {key for key in result.confusion[split] if ids.get(key) not in twins}
    if not (twins and kept):
        return result
    counts = result.records | {split: len(kept)} if result.records else {}
    rest = result.only(kept, split)
    lost = _labels_present(result, split) - _labels_present(rest, split) if split == "test" else set()
    scored = tuple(label for label in result.scored if label not in lost)  # or each would count as an F1 of 0
    return rest.model_copy(update={"records": counts, "scored": scored or result.scored})


def _labels_present(result: Result, split: str) -> set[str]:
    examples = metrics.support(result.matrix(split), result.multi_label)
    return {label for label, count in zip(result.labels, examples, strict=True) if count}


def record_ids(result: Result, split: str) -> dict[str, str]:
    """The id of each record, by its key in the result."""
    databases = result.databases.get(split, {})
    return {key: f"{name}/{key.removeprefix(f'{name}-')}" for name, keys in databases.items() for key in keys}


def _with_twins_joined(result: Result) -> Result:
    ids = {key: record for split in result.confusion for key, record in record_ids(result, split).items()}
    scored = {key for records in result.confusion.values() for key in records}
    people = result.people | {key: twins_of(record)[0] for key, record in ids.items() if len(twins_of(record)) > 1}
    people = {key: person for key, person in people.items() if key in scored}
    records_of = Counter(people.values())
    shared = {key: person for key, person in people.items() if records_of[person] > 1}
    return result if shared == result.people else result.model_copy(update={"people": shared})
