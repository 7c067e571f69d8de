"""Ways to divide examples or people into training and test."""

import warnings
from collections.abc import Sequence

import numpy as np

from zoo.errors import ZooError
from zoo.records.sources import Source
from zoo.tasks.people import joined_people
from zoo.tasks.task import Split, Task

SPLIT_SEED = 0
"""Splits never follow a run's seed: every model is scored on the same examples."""


def check_fold(fold: int, folds: int) -> None:
    if not 0 <= fold < folds:
        raise ZooError(f"There is no fold {fold}. This task has folds 0 to {folds - 1}.")


def random_part(whole: Split, name: str, fold: int = 0, folds: int = 5) -> Split:
    """One random share of each class as "test" and the rest as "train", with the same people on both sides."""
    check_fold(fold, folds)
    is_test = deal_out(whole.label, folds) == fold
    return whole.take(~is_test if name == "train" else is_test)


def three_way_part(whole: Split, name: str) -> Split:
    """A random 70% of each class as "train", 15% as "val" and 15% as "test"."""
    sides = np.repeat(["test", "val", "train"], [3, 3, 14])
    return whole.take(sides[deal_out(whole.label, len(sides))] == name)


def deal_out(labels: np.ndarray, piles: int) -> np.ndarray:
    """Each example's pile, when every class is shuffled and dealt out in turn."""
    shuffled = np.lexsort((np.random.default_rng(SPLIT_SEED).random(len(labels)), labels))
    return np.argsort(shuffled) % piles


def at_most(whole: Split, counts: Sequence[int]) -> Split:
    """A random subsample with at most `counts[label]` examples of each class."""
    order = np.random.default_rng(SPLIT_SEED + 1).permutation(len(whole))
    kept = [order[whole.label[order] == label][:count] for label, count in enumerate(counts)]
    return whole.take(np.sort(np.concatenate(kept)))


def hold_out(split: Split, share: float, by_person: bool) -> tuple[Split, Split]:
    """Carve a validation set out of training data: (the rest, about `share` of it)."""
    rng = np.random.default_rng(SPLIT_SEED)
    groups = person_index(split.records)[split.record] if by_person else np.arange(len(split))
    count = int(groups.max()) + 1
    if count < 2:
        raise ZooError("One person cannot be split into training and validation. Set train.validation=0.")
    chosen = rng.permutation(count)[: int(np.clip(round(share * count), 1, count - 1))]
    is_held = np.isin(groups, chosen)
    return split.take(~is_held), split.take(is_held)


def train_and_validation(task: Task, training: Split, share: float) -> tuple[Split, Split]:
    """The task's own `val` split where it has one, else `share` of the training data."""
    if "val" in task.records:
        return training, task.split("val")
    has_people = task.patient_wise and bool(person_index(training.records).any())
    if task.patient_wise and not has_people:
        warnings.warn("All the training data is one person's, so validation uses that person too.", stacklevel=2)
    return hold_out(training, share, has_people)


def person_index(records: Sequence[Source]) -> np.ndarray:
    """Each record's person as a number. Users' records without patient ids go by their order, not by their content."""
    joined = joined_people(records)
    _, firsts, index = np.unique([joined[record.person] for record in records], return_index=True, return_inverse=True)
    are_anonymous = all(record.database == "own" and record.person == record.id for record in records)
    return np.argsort(np.argsort(firsts))[index] if are_anonymous else index
