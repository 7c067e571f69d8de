"""Which of the user's patients are trained on, and which are held out."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.marks import Copies
from zoo.tasks.own.examples import ExampleTable
from zoo.tasks.own.options import Options
from zoo.tasks.own.tables import DataWarning
from zoo.tasks.people import joined_people
from zoo.tasks.splits import SPLIT_SEED


class LeakageWarning(UserWarning):
    """The same people may be trained on and scored, and nothing in the data can show it."""


def divide(table: ExampleTable, path: Path, options: Options) -> ExampleTable:
    """By the user's own splits. Where those have no test patients, they are dealt out of training.

    With one fold, all of those are tested.
    """
    is_given, fold, folds = bool(table.split[0]), options.fold, options.folds
    if is_given:
        _check_one_split_each(table)
    split = np.where(table.split == "", "train", table.split)
    if folds == 1 and "train" in split and "test" not in split:
        return replace(table, split=np.where(split == "train", "test", split), is_undivided=True)
    if "train" in split and not all(source.patient for source in table.sources):
        message = f"{path} gives no patient ids, so each recording counts as one person. "
        message += "If people repeat, the scores will flatter: name their column with --patient-column."
        warnings.warn(message, LeakageWarning, stacklevel=2)
    if set(split) == {"val"}:
        raise ZooError(f"Every row of {path} is in the val split. Mark some as train, or all as test to score them.")
    if "test" not in split:
        if is_given:
            message = f"{path} has no test rows, so one in {folds} of its training patients is held out and scored."
            warnings.warn(message, DataWarning, stacklevel=2)
        pool = np.flatnonzero(split == "train")
        split[pool[_deal_out(table.take(pool), path, fold, folds)]] = "test"
    elif fold and not options.split_column:
        message = f"{path} fixes its test patients in a column, so every fold is the same."
        warnings.warn(message, DataWarning, stacklevel=2)
    return replace(table, split=split)


def _check_one_split_each(table: ExampleTable) -> None:
    first: dict[tuple[str, object], int] = {}
    copies = Copies[int]()
    for row, source in enumerate(table.source):
        is_new = ("source", source) not in first
        identities = {"patient": source.person, "file": source.path or source, "recording": source.id, "source": source}
        earlier = [(kind, first.setdefault((kind, identity), row)) for kind, identity in identities.items()]
        if is_new:
            earlier += [("recording", other) for other in copies.find(source.marks)]
            copies.add(source.marks, row)
        for kind, other in earlier:
            if table.split[other] != table.split[row]:
                raise ZooError(
                    f"{table.place[row]} is in {table.split[row]}, but the same {kind} is in {table.split[other]} "
                    f"at {table.place[other]}. Keep a patient on one side."
                )


def _deal_out(pool: ExampleTable, path: Path, fold: int, folds: int) -> np.ndarray:
    """Whether this fold tests each example. Ordering people by their rarest label spreads each over the folds."""
    joined = joined_people(pool.sources)
    person = [joined[source.person] for source in pool.source]
    if moved := [row for row, one in enumerate(pool.source) if one.patient and person[row] != one.person]:
        count = len({pool.source[row].person for row in moved})
        message = (
            f"{count:,} patient id(s) share a copy of a recording with another, the first at {pool.place[moved[0]]}."
        )
        warnings.warn(f"{message} Those that do are kept on one side.", DataWarning, stacklevel=3)

    strata: Sequence[Sequence[str]] = pool.names if pool.cells is None else pool.cells[:, None].tolist()
    labelled = [(one, label) for one, labels in zip(person, strata, strict=True) for label in labels or [""]]
    counts = Counter(label for _, label in labelled)
    rarest: dict[str, tuple[int, str]] = {}
    for one, label in labelled:
        rarity = counts[label], label
        rarest[one] = min(rarity, rarest.get(one, rarity))
    shuffled = np.random.default_rng(SPLIT_SEED).permutation(sorted(rarest)).tolist()
    tested = set(sorted(shuffled, key=rarest.__getitem__)[(fold + 1) % folds :: folds])
    if not 0 < len(tested) < len(rarest):
        raise ZooError(
            f"{path} has {len(rarest)} patient(s), too few to train and to test. Add patients, or lower `folds`."
        )
    return np.array([one in tested for one in person])


def check_trainable(table: ExampleTable, path: Path) -> None:
    """A label with no training example is refused, unless it is one of several that an example may have."""
    if table.regression or "train" not in table.split:
        return
    if len(table.labels) < (1 if table.multi_label else 2):
        raise ZooError(
            f"{path} has {len(table)} examples of {len(table.labels)} labels. A task needs at least two labels."
        )
    trained = set().union(*compress(table.names, table.split == "train"))
    untrained = [label for label in table.labels if label not in trained]
    if untrained and table.multi_label:
        message = f"{path} has no training example of {', '.join(untrained)}, so the model cannot learn them. "
        warnings.warn(f"{message}Those that are tested still count in the scores.", DataWarning, stacklevel=2)
    elif untrained:
        rows = [row for row, names in enumerate(table.names) if untrained[0] in names]
        where = (
            f" (it occurs only in the {table.split[rows[0]]} split, first at {table.place[rows[0]]})" if rows else ""
        )
        raise ZooError(f"The label '{untrained[0]}' has no training example{where}. Add some, or drop the label.")
