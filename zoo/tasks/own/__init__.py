"""The user's own labelled ECGs as a task: a CSV manifest, a WFDB folder, NumPy arrays or Kaggle's heartbeats."""

import hashlib
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from zoo.errors import ZooError, unknown
from zoo.records.sources import Source
from zoo.tasks.own.examples import Example, LeakageWarning
from zoo.tasks.registry import register_task
from zoo.tasks.splits import SPLIT_SEED, check_fold
from zoo.tasks.task import Split, Task, label_records


@register_task
def own_data(
    path: str | Path,
    labels: Sequence[str] | None = None,
    label_map: Mapping[str, str] | None = None,
    fs: float | None = None,
    lead: str | int | None = None,
    units: str | None = None,
    fold: int = 0,
    folds: int = 5,
) -> Task:
    """Your own labelled ECGs, split by patient: a CSV manifest, a WFDB folder or an .npz file."""
    from zoo.tasks.own import arrays, heartbeats, manifest, wfdb_folder

    check_fold(fold, folds)
    path, reading = Path(path).expanduser(), {"fs": fs, "lead": lead, "units": units}
    if not path.exists():
        raise ZooError(f"{path} does not exist. Give a CSV manifest, a WFDB folder or an .npz file.")
    if heartbeats.is_heartbeat_file(path):
        return heartbeats.heartbeat_task(path, labels, fold, folds)
    if path.is_dir():
        examples, default_labels = wfdb_folder.read_examples(path, label_map, reading)
    else:
        examples = (arrays if path.suffix.lower() == ".npz" else manifest).read_examples(path, reading)
        default_labels = sorted({example.label for example in examples})
    labels = tuple(map(str, labels or default_labels))
    if len(labels) < 2 or not examples:
        raise ZooError(
            f"{path} has {len(examples)} examples of {len(labels)} labels. A task needs at least two labels."
        )
    for example in examples:
        if example.label not in labels:
            raise ZooError(f"{example.place}: {unknown('label', example.label, labels)}")
    sides = _sides(examples, path, fold, folds)
    _check_classes(sides, labels, must_all_occur=not (path.is_dir() and label_map is None))

    grouped: dict[str, dict[Source, list[Example]]] = {name: defaultdict(list) for name in sides}
    for name, group in sides.items():
        for example in group:
            grouped[name][example.source].append(example)

    def build(name: str) -> Split:
        def anchors(source: Source) -> tuple[np.ndarray, np.ndarray]:
            own = grouped[name][source]
            return np.array([one.time for one in own]), np.array([labels.index(one.label) for one in own])

        return label_records(list(grouped[name]), anchors)

    rates = {example.fs for example in examples}
    content = [
        (name, one.source.fingerprint, one.source.person, one.time, one.label) for name in sides for one in sides[name]
    ]
    return Task(
        labels,
        {name: list(sources) for name, sources in grouped.items()},
        build,
        patient_wise=True,
        scored=tuple(label for label in labels if label in {example.label for example in sides["test"]}),
        unit="beat" if all(example.is_beat for example in examples) else "segment",
        common_fs=min(rates) if len(rates) > 1 else None,
        data_digest=hashlib.sha256(repr(content).encode()).hexdigest()[:16],
    )


def _sides(examples: Sequence[Example], path: Path, fold: int, folds: int) -> dict[str, list[Example]]:
    """By the user's own `split` column, or else by dealing out the patients."""
    if not all(example.has_patient for example in examples):
        message = f"{path} gives no patient ids, so each recording counts as one person. "
        message += "If people repeat, the scores will flatter."
        warnings.warn(message, LeakageWarning, stacklevel=2)
    first: dict[str, Example] = {}
    for example in examples:
        earlier = first.setdefault(example.source.person, example)
        if earlier.split != example.split:
            raise ZooError(
                f"{example.place} is in {example.split}, but the same patient is in {earlier.split} at "
                f"{earlier.place}. Keep a patient on one side."
            )
    if examples[0].split:
        tested = {person for person, example in first.items() if example.split == "test"}
    else:
        # Ordering by each patient's rarest label spreads every label over the folds.
        names, counts = np.unique([example.label for example in examples], return_counts=True)
        rarity, rarest = dict(zip(names, zip(counts, names, strict=True), strict=True)), {}  # type: ignore[var-annotated]
        for example in examples:
            rarest[example.source.person] = min(
                rarity[example.label], rarest.get(example.source.person, rarity[example.label])
            )
        people = sorted(np.random.default_rng(SPLIT_SEED).permutation(sorted(first)).tolist(), key=rarest.__getitem__)
        tested = set(people[(fold + 1) % folds :: folds])
    if not 0 < len(tested) < len(first):
        raise ZooError(
            f"{path} has {len(first)} patient(s), and leaves training or testing empty. Add patients, or lower `folds`."
        )
    return {
        name: [one for one in examples if (one.source.person in tested) == (name == "test")]
        for name in ("train", "test")
    }


def _check_classes(sides: Mapping[str, Sequence[Example]], labels: Sequence[str], must_all_occur: bool) -> None:
    trained = {example.label for example in sides["train"]}
    for label in labels if must_all_occur else ():
        if label not in trained:
            place = next(
                (
                    f" (it occurs only in the test split, first at {one.place})"
                    for one in sides["test"]
                    if one.label == label
                ),
                "",
            )
            raise ZooError(f"The label '{label}' has no training example{place}. Add some, or drop the label.")
