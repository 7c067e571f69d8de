"""`zoo.predict`: screen each 2 s, find the beats in the rest, label them, and gather episodes."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch

from zoo import environment
from zoo.analysis.atrial import af_beat_runs, af_episodes, af_probabilities
from zoo.analysis.blocks import cut_block
from zoo.analysis.findings import AF, Analysis, Beats, Episode
from zoo.analysis.labelling import Labelled, label_beats
from zoo.analysis.pipeline import Cascade, Stages, Weights, as_cascade, is_beat_model, title
from zoo.analysis.quality import check_is_ecg
from zoo.analysis.screening import screen
from zoo.errors import ZooError
from zoo.models import Model
from zoo.records.annotations import merge_spans
from zoo.records.readers import read
from zoo.records.recording import Recording

BLOCK_SECONDS = 1800
"""Long recordings are analysed in blocks as long as a training record, which bounds the memory used."""
MOST_WORKERS = 4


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


def _analyse_block(recording: Recording, stages: Stages, span: tuple[float, float]) -> Labelled:
    block, episodes = cut_block(recording, *span)
    screened = screen(block, stages)
    labelled = label_beats(block, block.beat_times(outside=screened), stages.beats)
    return labelled._replace(episodes=block.clipped(episodes + screened + labelled.episodes))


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
