"""Fit the network that finds AF in RR intervals on ltafdb and nsrdb, and score it on afdb. Test people are left out.

python -m tools.fit_intervals [--write]

It needs only those databases' headers and annotations, in $ZOO_DATA/<name> or $ZOO_DATA/annotations/<name>.
"""

import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from safetensors.torch import save_file
from torch.nn import functional

from zoo.analysis.rhythm.atrial import REACH, WEIGHTS, IntervalNet, interval_features
from zoo.files import atomic, data_root
from zoo.records.annotations import inside, read_annotations
from zoo.records.databases.cache import cached
from zoo.records.databases.checksums import sha256
from zoo.records.sources import PhysioNetRecord
from zoo.tasks.protocol import is_test_person

STEPS, BATCH, BEATS = 5000, 64, 128
BEAT = np.dtype([("rr", "f4"), ("is_af", "?"), ("is_ventricular", "?"), ("is_atrial", "?")])


class Person(NamedTuple):
    beats: np.ndarray
    hard: np.ndarray
    """Indices of the premature atrial beats outside AF, and of the beats at which AF starts or ends."""


def read_beats(path: Path, beat_annotator: str) -> np.ndarray:
    rhythms = read_annotations(path.with_suffix(""))
    marks = rhythms if beat_annotator == "atr" else read_annotations(path.with_suffix(""), beat_annotator)
    samples, symbols = marks.beats()
    beats = np.zeros(len(samples) - 1, BEAT)
    beats["rr"], beats["is_af"] = np.diff(samples) / rhythms.fs, inside(samples[1:], rhythms.rhythm_spans({"AFIB"}))
    beats["is_ventricular"], beats["is_atrial"] = symbols[1:] == "V", np.isin(symbols[1:], ["A", "S"])
    return beats


def read_people(database: str, beat_annotator: str = "atr") -> list[Person]:
    folders = [data_root() / database, data_root() / "annotations" / database]
    records = next((found for folder in folders if (found := sorted(folder.glob("*.atr")))), [])
    if not records:
        sys.exit(f"No annotations of {database} are in {folders[0]} or {folders[1]}. Download its .hea and .atr files.")
    people = []
    for path in records:
        if is_test_person(PhysioNetRecord(database, path.stem)):
            continue
        beats = cached("intervals", [sha256(path), beat_annotator], partial(read_beats, path, beat_annotator))
        changes = np.diff(beats["is_af"], prepend=beats["is_af"][0])
        people.append(Person(beats, np.flatnonzero(changes | (beats["is_atrial"] & ~beats["is_af"]))))
    return people


def draw_run(person: Person, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """BEATS intervals as a detector and a beat classifier might give them, their V flags, and their labels."""
    middle = (
        rng.choice(person.hard) if len(person.hard) > 30 and rng.random() < 0.4 else rng.integers(len(person.beats))
    )
    first = np.clip(middle - BEATS // 2 + rng.integers(-20, 21), 0, len(person.beats) - BEATS)
    run = person.beats[first : first + BEATS]
    rr = run["rr"] * 1.2 ** rng.uniform(-1, 1)
    if not run["is_af"].any() and rng.random() < 0.15:  # breathing sways a young heart more than these people's
        rr *= 1 + rng.uniform(0, 0.22) * np.sin(2 * np.pi * rng.normal(1, 0.15, BEATS).cumsum() / rng.uniform(3.5, 9))
    rr += np.diff(rng.normal(0, rng.uniform(0, 0.006), BEATS + 1))
    is_misjudged = rng.random(BEATS) < 0.04 * rng.random() ** 4
    rr *= np.where(is_misjudged, rng.choice([0.4, 0.6, 2], BEATS), 1)
    is_ventricular = run["is_ventricular"] & (rng.random(BEATS) > rng.random() ** 3) | (rng.random(BEATS) < 0.005)

    seen = int(np.exp(rng.uniform(np.log(6), np.log(4 * BEATS))))
    is_unseen = np.abs(np.arange(BEATS) - BEATS / 2 + 0.25) > seen / 2
    return np.where(is_unseen | (rr > 3), np.nan, rr), is_ventricular, run["is_af"]


def fit(people: list[Person]) -> IntervalNet:
    rng, _ = np.random.default_rng(0), torch.manual_seed(0)
    network = IntervalNet()
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 6e-3, total_steps=STEPS, pct_start=0.1)
    for _ in range(STEPS):
        runs = [draw_run(people[index], rng) for index in rng.integers(len(people), size=BATCH)]
        rr, is_ventricular, is_af = map(np.array, zip(*runs, strict=True))
        is_known = np.isfinite(rr)
        is_known[:, : REACH // 2] = is_known[:, -REACH // 2 :] = False  # there the padding is the layers' own
        weights = torch.tensor(is_known / np.sqrt(is_known.sum(1, keepdims=True).clip(1)), dtype=torch.float32)
        logits = network(torch.from_numpy(interval_features(rr, is_ventricular)))
        loss = functional.binary_cross_entropy_with_logits(
            logits, torch.from_numpy(is_af).float(), weights / weights.mean()
        )
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
    return network.eval()


def main(write: bool) -> None:
    network = fit(read_people("ltafdb") + read_people("nsrdb"))
    people = read_people("afdb", "qrs")
    found = np.concatenate([network.on_record(one.beats["rr"], one.beats["is_ventricular"]) > 0 for one in people])
    beats = np.concatenate([one.beats for one in people])
    shared, marked, called = (
        beats["rr"].clip(0, 3)[own].sum() for own in (found & beats["is_af"], beats["is_af"], found)
    )
    print(f"{len(people)} people of afdb, by duration: Se {100 * shared / marked:.1f}, +P {100 * shared / called:.1f}")
    if write:
        with atomic(WEIGHTS) as scratch:
            save_file({name: one.contiguous() for name, one in network.state_dict().items()}, scratch, {"format": "1"})


if __name__ == "__main__":
    main("--write" in sys.argv)
