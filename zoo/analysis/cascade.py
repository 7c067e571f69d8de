"""`zoo.predict`: screen each 2 s, find the beats in the rest, label them, and gather episodes."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch

from zoo import environment
from zoo.analysis.atrial import af_beat_runs, af_episodes, af_probabilities
from zoo.analysis.classify import probabilities, strip_centres
from zoo.analysis.findings import AF, FLAT, GAP, NOISE, VF, VF_OR_NOISE, Analysis, Beats, Episode, runs
from zoo.analysis.pipeline import Cascade, Stages, Weights, as_cascade, is_beat_model, title
from zoo.analysis.quality import check_is_ecg
from zoo.errors import ZooError
from zoo.models import Model
from zoo.records.annotations import inside, merge_spans
from zoo.records.qrs import detect_beats
from zoo.records.readers import read
from zoo.records.recording import Recording
from zoo.records.spool import release

SEGMENT_SECONDS = 2
BLOCK_SECONDS, MARGIN_SECONDS = 1800, 30
"""Long recordings are analysed in blocks as long as a training record, which bounds the memory used."""
MOST_WORKERS = 4
UNREMARKABLE = ("N", "NSR", "normal", "not AF")


@dataclass
class _Block:
    """Times count from the recording's start."""

    beats: np.ndarray
    probabilities: np.ndarray
    episodes: list[Episode]


def predict(recording: Recording | str | Path, model: Weights | Cascade | None = None) -> Analysis:
    """Label the beats and episodes of an unannotated recording, or of the file at that path.

    `model` is a pipeline's name ("default", "rp_cascade"), a Cascade, or any one set of weights.
    """
    if not isinstance(recording, Recording | str | Path):
        raise ZooError("predict takes a Recording or a path. Wrap an array as zoo.Recording(signal_in_mv, fs).")
    stages = as_cascade(model).loaded()
    recording = recording if isinstance(recording, Recording) else read(recording)
    check_is_ecg(recording)
    for one in (*stages.beats, *stages.screen, *stages.rhythm):
        one.eval()
    edges = [*(BLOCK_SECONDS * np.arange(max(1, round(recording.seconds / BLOCK_SECONDS)))), recording.seconds]
    # Whole blocks side by side use the cores better than threads within small layers, and the filters share in it.
    workers = min(torch.get_num_threads(), MOST_WORKERS, len(edges) - 1)
    with environment.threads(torch.get_num_threads() // workers), ThreadPoolExecutor(workers) as pool:
        blocks = list(pool.map(partial(_analyse_block, recording, stages), pairwise(edges)))
        times = np.concatenate([block.beats for block in blocks])
        distinct = np.diff(times, prepend=-1) > 0.1  # two blocks may both claim a beat on their boundary
        scores = np.concatenate([block.probabilities for block in blocks])
        beats = Beats(times[distinct], scores[distinct], stages.beats[0].labels)
        episodes = [episode for block in blocks for episode in block.episodes]
        if stages.rhythm:
            episodes += af_episodes(af_probabilities(stages.rhythm, recording, beats, pool), beats, recording.seconds)
        elif is_beat_model(stages.beats[0]) and AF in beats.classes:
            episodes += af_beat_runs(beats)
    names = {name: [title(one) for one in getattr(stages, name)] for name in ("screen", "beats", "rhythm")}
    names = {stage: titles for stage, titles in names.items() if titles}
    return Analysis(recording, beats, _joined(episodes), names, stages.beats, recording.notes + _warnings(stages.beats))


def _analyse_block(recording: Recording, stages: Stages, span: tuple[float, float]) -> _Block:
    (start, stop), fs = span, recording.fs
    first = round(max(0, start - MARGIN_SECONDS) * fs)
    signal, origin = recording.signal[first : round((stop + MARGIN_SECONDS) * fs)].copy(), first / fs
    release(recording.signal)
    signal[np.isinf(signal)] = np.nan
    lost = {GAP: runs(np.isnan(signal)), FLAT: _flat_spans(signal, fs)}
    for a, b in lost[FLAT]:
        signal[a:b] = np.nan
    episodes = [
        Episode(origin + a / fs, origin + b / fs, label) for label, spans in lost.items() for a, b in spans.tolist()
    ]
    local = replace(recording, signal=signal, beats=detect_beats(signal, fs))

    if stages.screen:
        starts = np.arange(start, stop, SEGMENT_SECONDS)
        centres = strip_centres(starts, SEGMENT_SECONDS, recording) - origin
        verdicts = _vote(probabilities(stages.screen, local, centres), stages)
        valid = np.concatenate([[0], np.isfinite(signal).cumsum()])
        ends = np.clip(
            np.rint((centres[:, None] + np.array([-0.5, 0.5]) * SEGMENT_SECONDS) * fs).astype(int), 0, len(signal)
        )
        verdicts[np.diff(valid[ends])[:, 0] < 0.9 * np.diff(ends)[:, 0]] = (
            ""  # no model has learned what a gap looks like
        )
        screened = [
            Episode(a, a + SEGMENT_SECONDS, label)
            for a, label in zip(starts.tolist(), verdicts.tolist(), strict=True)
            if label
        ]
        episodes += screened
        unreadable = merge_spans((np.array([episode[:2] for episode in screened]).reshape(-1, 2) - origin) * fs)
    else:
        unreadable = np.zeros((0, 2))

    assert local.beats is not None
    times = local.beats[~inside(local.beats, unreadable)] / fs
    times = times[(times + origin >= start) & (times + origin < stop)]
    if is_beat_model(stages.beats[0]):
        scores = probabilities(stages.beats, local, times).mean(0)
    else:
        scores, strips = _label_strips(stages.beats, local, times, (start, stop), origin, recording)
        episodes += strips

    clipped = [Episode(max(a, start), min(b, stop), label) for a, b, label in episodes if a < stop and b > start]
    return _Block(times + origin, scores, clipped)


def _flat_spans(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stretches of one constant value, as a loose electrode gives. A real pause still has noise."""
    spans = runs(np.diff(signal) == 0)
    return spans[np.diff(spans)[:, 0] >= SEGMENT_SECONDS * fs] + np.array([0, 1])


def _vote(scores: np.ndarray, stages: Stages) -> np.ndarray:
    """Each segment's majority label, with ties going to the higher mean probability; "" for other."""
    labels = np.array([NOISE, VF, ""])
    is_doubtful = scores[..., 0].mean(0) < stages.noise_confidence
    if stages.merge_vf_noise:
        is_doubtful &= scores[..., 0].mean(0) > scores[..., 1].mean(0)
        labels, scores = np.array([VF_OR_NOISE, ""]), np.stack([scores[..., :2].sum(-1), scores[..., 2]], axis=-1)
    winner = ((scores.argmax(2)[..., None] == np.arange(len(labels))).sum(0) + scores.mean(0) / 2).argmax(1)
    return np.where((winner == 0) & is_doubtful, "", labels[winner])


def _label_strips(
    models: Sequence[Model],
    local: Recording,
    times: np.ndarray,
    span: tuple[float, float],
    origin: float,
    whole: Recording,
) -> tuple[np.ndarray, list[Episode]]:
    """For a model of strips: each beat's strip's probabilities, and the strips as episodes."""
    seconds, labels = models[0].spec.before + models[0].spec.after, models[0].labels
    starts = np.arange(*span, seconds)
    centres = strip_centres(starts, seconds, whole) - origin
    scores = probabilities(models, local, centres).mean(0)
    has_signal = np.isfinite(local.signal[(centres * local.fs).astype(int)])
    usual = (*UNREMARKABLE, "other") if VF in labels else UNREMARKABLE
    named = [
        Episode(a, a + seconds, labels[best])
        for a, best in zip(starts[has_signal].tolist(), scores[has_signal].argmax(1), strict=True)
    ]
    return scores[np.searchsorted(starts, times + origin, "right") - 1], [
        one for one in named if one.label not in usual
    ]


def _joined(episodes: Sequence[Episode]) -> list[Episode]:
    joined = []
    for label in {episode.label for episode in episodes}:
        milliseconds = np.rint(1000 * np.array([episode[:2] for episode in episodes if episode.label == label]))
        joined += [Episode(a / 1000, b / 1000, label) for a, b in merge_spans(milliseconds).tolist()]
    return sorted(joined)


def _warnings(models: Sequence[Model]) -> tuple[str, ...]:
    return tuple(
        f"{title(model)} is untrained or learned from synthetic data, so its labels mean nothing."
        for model in models
        if model.provenance is None or model.provenance.synthetic
    )
