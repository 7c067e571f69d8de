"""Fit the QRS detector's scorer on DS1 and svdb dev, and print its out-of-fold accuracy. No test patient is read.

python -m tools.fit_qrs [--write]
"""

import json
import sys
import warnings
from dataclasses import replace

import numpy as np
from sklearn.neural_network import MLPClassifier

from zoo.files import write_text
from zoo.inputs.cleaning import clean, qrs_height
from zoo.records.annotations import inside
from zoo.records.qrs import detect_beats
from zoo.records.qrs.candidates import Candidates, find_candidates
from zoo.records.qrs.scorer import WEIGHTS, Layers, Scorer, logits, rhythm_features
from zoo.records.recording import Recording
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.scoring import ec57
from zoo.tasks.protocol import DS1, NOISE_TRAIN_SHARE, SVDB_DEV, twinned

FOLDS = 3
LENIENCY = 1.5
"""Added to the last logit: on unseen records the plain network misses several beats for each that it invents."""
Labelled = tuple[Candidates, np.ndarray]
"""Candidates, and for each 1 (a beat), 0 (none) or -1 (not to be learned from)."""


def label(signal: np.ndarray, fs: float, beats: np.ndarray, ignored: np.ndarray) -> Labelled:
    candidates = find_candidates(np.nan_to_num(signal - np.nanmedian(signal)), fs)
    times, labels = candidates.times, np.zeros(len(candidates.times), dtype=int)
    for first, last in zip(np.searchsorted(times, beats - 0.12), np.searchsorted(times, beats + 0.12), strict=True):
        if last > first:
            labels[first:last] = -1
            labels[first + candidates.heights[first:last].argmax()] = 1
    return candidates, np.where(inside(times * fs, ignored), -1, labels)


def training_views(record: PhysioNetRecord, rng: np.random.Generator) -> list[Labelled]:
    """The record, and a disturbed stretch of each of its two leads."""
    recording, annotations = record.read(), record.annotations()
    beats, flutter = annotations.beats()[0] / recording.fs, annotations.bracket_spans()
    views = [label(recording.signal, recording.fs, beats, flutter)]
    other = replace(record, lead=1 - record.header()[2].index(recording.lead or "")).read()
    return views if len(flutter) else views + [disturbed(lead, beats, rng) for lead in (recording, other)]


def disturbed(recording: Recording, beats: np.ndarray, rng: np.random.Generator) -> Labelled:
    """Six minutes at another speed, with recorded noise, and with three stretches silenced as pauses."""
    fs = recording.fs
    start, length = int(rng.integers(1400) * fs), int(360 * fs)
    signal, beats = clean(recording.signal[start : start + length], fs, fs), beats - start / fs
    height, beats = qrs_height(signal, fs), beats[(beats > 0) & (beats < 360)]
    for _ in range(3):
        first, last = np.sort(
            np.clip(rng.integers(1, len(beats) - 30) + np.array([0, rng.integers(2, 25)]), 0, len(beats) - 1)
        )
        a, b = (int((beats[n - 1] + 0.65 * (beats[n] - beats[n - 1])) * fs) for n in (first, last))
        signal[a:b] = np.linspace(signal[a], signal[b], b - a)
        beats = np.delete(beats, np.arange(first, last))
    source = physionet("nstdb")[rng.integers(3)].read()
    noise = clean(source.signal[: int(NOISE_TRAIN_SHARE * len(source.signal))], source.fs, fs)
    noise = noise[rng.integers(len(noise) - length) :][:length]
    signal += noise * height / noise.std() * np.exp(rng.uniform(np.log(0.02), np.log(0.2)))
    speed = np.exp(rng.uniform(np.log(0.75), np.log(1.7)))
    return label(signal, fs * speed, beats / speed, np.zeros((0, 2)))


def fit_network(features: np.ndarray, labels: np.ndarray, chosen: np.ndarray) -> Layers:
    features, labels = features[chosen], labels[chosen]
    mean, scale = features.mean(0), features.std(0) + 1e-6
    network = MLPClassifier((32, 16), alpha=0.02, batch_size=512, learning_rate_init=3e-3, random_state=0)
    scaled = (features - mean) / scale
    for epoch in range(14):
        network.partial_fit(scaled, labels, classes=[0, 1])
        network._optimizer.learning_rate_init = 3e-3 * 0.78**epoch
    layers = list(zip(network.coefs_, network.intercepts_, strict=True))
    weight, bias = layers[0]
    return [(weight / scale[:, None], bias - (mean / scale) @ weight), *layers[1:]]


def fit(views: list[Labelled]) -> Scorer:
    labels = np.concatenate([labels for _, labels in views])
    looks = fit_network(np.concatenate([candidates.features for candidates, _ in views]), labels, labels >= 0)
    # The first network is surer of its own training records than it will be of new ones, so blur its verdicts.
    rng = np.random.default_rng(0)
    blurred = (logits(looks, one.features) + rng.normal(0, 3, len(one.times)) for one, _ in views)
    features = np.concatenate([rhythm_features(one, first) for (one, _), first in zip(views, blurred, strict=True)])
    *hidden, (weight, bias) = fit_network(features, labels, labels >= 0)
    return Scorer(looks, [*hidden, (weight, bias + LENIENCY)])


def errors(record: PhysioNetRecord, beats: np.ndarray) -> np.ndarray:
    """Hits, misses and false beats over the whole record."""
    reference = record.annotations()
    found = replace(reference, samples=beats, symbols=np.full(len(beats), "N"))
    return np.array(list(ec57.beat_counts(ec57.beat_matrix(reference, found, start_seconds=0))["qrs"].values()))


def report(name: str, counts: dict[str, np.ndarray]) -> None:
    hits, misses, false = np.sum(list(counts.values()), axis=0)
    worst = ", ".join(
        f"{key} ({counts[key][1]}, {counts[key][2]})"
        for key in sorted(counts, key=lambda key: -counts[key][1:].sum())[:6]
    )
    print(
        f"{name}: Se {100 * hits / (hits + misses):.2f}, +P {100 * hits / (hits + false):.2f}; "
        f"{misses} missed and {false} false of {hits + misses:,}"
    )
    print(f"  worst records (missed, false): {worst}")


def main(write: bool) -> None:
    from sleepecg import detect_heartbeats

    records, rng = physionet("mitdb", DS1) + physionet("svdb", SVDB_DEV), np.random.default_rng(0)
    views = [training_views(record, rng) for record in records]
    ours, baseline = {}, {}
    for fold in range(FOLDS):
        scorer = fit([view for n, group in enumerate(views) if n % FOLDS != fold for view in group])
        held_out = records[fold::FOLDS]
        twins = twinned((one.id for one in held_out), {one.id for one in records if one not in held_out})
        for record in (one for one in held_out if one.id not in twins):
            recording = record.read()
            ours[record.name] = errors(record, detect_beats(recording.signal, recording.fs, scorer))
            baseline[record.name] = errors(record, detect_heartbeats(recording.signal.astype(float), recording.fs))
    report("Ours, out of fold", ours)
    report("sleepecg", baseline)
    if write:
        scorer = fit([view for group in views for view in group])
        stored = {
            name: [[np.round(part.astype(float), 4).tolist() for part in layer] for layer in layers]
            for name, layers in vars(scorer).items()
        }
        write_text(WEIGHTS, json.dumps(stored, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main("--write" in sys.argv)
