"""A task's labels, from what the user's examples say."""

import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from zoo.errors import ZooError, unknown
from zoo.tasks.own.examples import DataWarning, Example

SEPARATOR = ";"


def with_label_sets(examples: Sequence[Example]) -> list[Example]:
    """For a multi-label task: "b; a" is the labels a and b, and an empty cell is none."""

    def label_set(cell: str) -> tuple[str, ...]:
        return tuple(sorted({name.strip() for name in cell.split(SEPARATOR)} - {""}))

    return [replace(example, label_set=label_set(example.label)) for example in examples]


def first_places(examples: Sequence[Example]) -> dict[str, str]:
    """Each label that occurs, and where it first does."""
    places: dict[str, str] = {}
    for example in examples:
        for label in example.labels:
            places.setdefault(label, example.place)
    return places


def check_known(places: Mapping[str, str], labels: Sequence[str]) -> None:
    if "" in places:
        raise ZooError(
            f"{places['']}: Its label is empty. Fill it in, or set task_args.multi_label=true if it means no label."
        )
    for label, place in places.items():
        if label not in labels:
            raise ZooError(f"{place}: {unknown('label', label, labels)}")


def report_look_alikes(places: Mapping[str, str]) -> None:
    """They stay apart, since some do differ: A and a are two kinds of beat."""
    spellings = defaultdict(list)
    for label in places:
        spellings[re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", label).casefold())].append(label)
    for alike in spellings.values():
        if len(alike) > 1:
            listed = " and ".join(f"'{label}' ({places[label]})" for label in alike)
            message = (
                f"The labels {listed} differ only by case or spacing, or a full stop, and count as different labels. "
            )
            message += "Spell them alike, or list both in task_args.labels if that is meant."
            warnings.warn(message, DataWarning, stacklevel=2)
    for label, place in places.items():
        parts = [part.strip(" '\"[]") for part in re.split("[,|]", label)]
        if len(parts) > 1 and any(part in places or f"['{part}']" in places for part in parts):
            message = f"{place}: '{label}' counts as one label. If it is several, separate them with '{SEPARATOR}'."
            warnings.warn(message, DataWarning, stacklevel=2)
            return


def check_trainable(path: Path, sides: Mapping[str, Sequence[Example]], labels: Sequence[str], multi: bool) -> None:
    """A label with no training example is refused, unless it is one of several that an example may have."""
    places = {split: first_places(examples) for split, examples in sides.items()}
    untrained = [label for label in labels if label not in places["train"]]
    if not untrained:
        return
    if multi:
        message = f"{path} has no training example of {', '.join(untrained)}, so the model cannot learn "
        message += "them. Those that are tested still count in the scores."
        warnings.warn(message, DataWarning, stacklevel=2)
        return
    label = untrained[0]
    found = [
        f" (it occurs only in the {split} split, first at {seen[label]})"
        for split, seen in places.items()
        if label in seen
    ]
    raise ZooError(f"The label '{label}' has no training example{next(iter(found), '')}. Add some, or drop the label.")
