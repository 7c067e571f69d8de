"""Which of the user's patients are trained on, and which are held out."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.tasks.own.examples import DataWarning, Example, LeakageWarning, UserFile
from zoo.tasks.splits import SPLIT_SEED, joined_people


def divide(examples: Sequence[Example], path: Path, fold: int, folds: int) -> dict[str, list[Example]]:
    """By the user's own `split` column. Where that marks no test patients, they are dealt out of training."""
    _check_one_side_each(examples)
    sides = {name: [one for one in examples if (one.split or "train") == name] for name in ("train", "val", "test")}
    if sides["train"] and not all(example.has_patient for example in examples):
        message = f"{path} gives no patient ids, so each recording counts as one person. "
        message += "If people repeat, the scores will flatter."
        warnings.warn(message, LeakageWarning, stacklevel=2)
    if not (sides["train"] or sides["test"]):
        raise ZooError(f"Every row of {path} is in the val split. Mark some as train, or all as test to score them.")
    if not sides["test"]:
        if examples[0].split:
            message = f"{path} has no test rows, so one in {folds} of its training patients is held out and scored."
            warnings.warn(message, DataWarning, stacklevel=2)
        pool = sides["train"]
        person = joined_people([example.source for example in pool])
        _report_copies(pool, person)
        tested = _deal_out(pool, person, path, fold, folds)
        sides["train"] = [example for example in pool if person[example.source.person] not in tested]
        sides["test"] = [example for example in pool if person[example.source.person] in tested]
    elif fold:
        message = f"{path} fixes its test patients in its `split` column, so every fold is the same."
        warnings.warn(message, DataWarning, stacklevel=2)
    return {name: group for name, group in sides.items() if group}


def _check_one_side_each(examples: Sequence[Example]) -> None:
    first: dict[tuple[str, object], Example] = {}
    for example in examples if examples[0].split else ():
        source = example.source
        identities: list[tuple[str, object]] = [("patient", source.person), ("recording", source.id)]
        if source.content:
            identities.append(("recording", source.content))
        if isinstance(source, UserFile):
            identities.append(("file", source.path))  # its leads have different ids
        for kind, identity in identities:
            earlier = first.setdefault((kind, identity), example)
            if earlier.split != example.split:
                raise ZooError(
                    f"{example.place} is in {example.split}, but the same {kind} is in {earlier.split} at "
                    f"{earlier.place}. Keep a patient on one side."
                )


def _report_copies(examples: Sequence[Example], person: Mapping[str, str]) -> None:
    moved = [one for one in examples if one.has_patient and person[one.source.person] != one.source.person]
    if moved:
        count = len({example.source.person for example in moved})
        message = f"{count:,} patient id(s) share a copy of a recording with another, the first at {moved[0].place}. "
        warnings.warn(f"{message}Those that do are kept on one side.", DataWarning, stacklevel=3)


def _deal_out(examples: Sequence[Example], person_of: Mapping[str, str], path: Path, fold: int, folds: int) -> set[str]:
    """The people whom this fold tests. Ordering them by their rarest label spreads every label over the folds."""
    labelled = [(person_of[example.source.person], label) for example in examples for label in example.labels or [""]]
    counts = Counter(label for _, label in labelled)
    rarest: dict[str, tuple[int, str]] = {}
    for person, label in labelled:
        rarity = counts[label], label
        rarest[person] = min(rarity, rarest.get(person, rarity))
    shuffled = np.random.default_rng(SPLIT_SEED).permutation(sorted(rarest)).tolist()
    people = sorted(shuffled, key=rarest.__getitem__)
    tested = set(people[(fold + 1) % folds :: folds])
    if not 0 < len(tested) < len(people):
        raise ZooError(
            f"{path} has {len(people)} patient(s), and leaves training or testing empty. Add patients, or lower "
            "`folds`; to score all of them, add a `split` column that says test."
        )
    return tested
