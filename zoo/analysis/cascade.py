"""`zoo.predict`: find what is unreadable, find the beats in the rest, label them, and gather episodes."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from zoo import environment
from zoo.analysis.atrial import af_beat_runs, af_episodes, af_probabilities
from zoo.analysis.blocks import cut_block, distinct_beats
from zoo.analysis.classify import mean_thresholds
from zoo.analysis.findings import AF, Analysis, Beats, Episode
from zoo.analysis.holter.analyse import analyse
from zoo.analysis.holter.choosing import choose_leads
from zoo.analysis.labelling import Labelled, label_beats
from zoo.analysis.notes import age_and_sex_notes, lead_notes, model_notes
from zoo.analysis.overall import judge_overall
from zoo.analysis.pipeline import Cascade, Stages, Weights, as_cascade, is_beat_model, title
from zoo.analysis.quality import first_ecg
from zoo.analysis.screening import screen
from zoo.devices import Device
from zoo.features.arguments import as_recording, check_age_and_sex
from zoo.features.leads import unknown_leads_note, usable_leads, with_lead
from zoo.inputs.signals import MaskedLeadWarning
from zoo.models.parts.layers import with_norms_folded
from zoo.records.annotations import merge_spans
from zoo.records.readers import read_every_lead
from zoo.records.recording import Recording
from zoo.scoring.inference import evaluating

BLOCK_SECONDS = 1800
"""Long recordings are analysed in blocks as long as a training record, which bounds the memory used."""
MOST_WORKERS = 4


def predict(
    recording: Recording | str | Path, model: Weights | Cascade | None = None, device: Device | None = None
) -> Analysis:
    """Label the beats and episodes of an unannotated recording.

    Args:
        recording: A Recording, or the path of a file that `zoo.read` reads.
        model: A pipeline's name ("default", "rp_cascade"), a Cascade, or any one model or set of weights.
        device: Where to compute: "cpu", "cuda", "cuda:1", "mps" or "auto". A model that you pass is copied there.
            By default it runs where it is, and named weights on the CPU.

    Returns:
        An Analysis: `beats`, `episodes`, `notes`, `summary()`, and from a model of strips `overall`.

    Example:
        >>> zoo.predict("ecg.hea").beats.classes
        ('N', 'S', 'V', 'F', 'Q')
    """
    stages = as_cascade(model).loaded(device)
    if stages.monitor and isinstance(recording, str | Path):
        recording = read_every_lead(recording)
    recording = as_recording(recording, stages.reads_many_leads, "predict")
    check_age_and_sex(recording)
    edges = [*(BLOCK_SECONDS * np.arange(max(1, round(recording.seconds / BLOCK_SECONDS)))), recording.seconds]
    without_mask_warnings = warnings.catch_warnings(action="ignore", category=MaskedLeadWarning)  # the notes say so
    with evaluating(*stages.models), without_mask_warnings:
        return (_as_holter if stages.monitor else _in_stages)(recording, stages, edges)


def _as_holter(recording: Recording, stages: Stages, edges: Sequence[float]) -> Analysis:
    rows = choose_leads(recording, stages.monitor)
    recording = with_lead(recording, rows[0])
    notes = (*recording.notes, *model_notes(stages), *age_and_sex_notes(recording, stages))
    quick = replace(stages, monitor=[with_norms_folded(one) for one in stages.monitor]) if len(edges) > 2 else stages
    with _workers(stages, len(edges) - 1) as pool:
        found = analyse(recording, rows, quick, edges, pool)
    episodes = [one._replace(end_s=min(one.end_s, recording.seconds)) for one in found.episodes]
    return Analysis(
        *(recording, found.beats, _joined(episodes), _names(stages), stages.beats, (*notes, *found.notes)),
        lead_rows=tuple(rows),
        couplets=found.couplets,
    )


def _in_stages(recording: Recording, stages: Stages, edges: Sequence[float]) -> Analysis:
    fitted = [model.for_leads(recording.leads) for model in stages.beats]
    notes = [] if fitted[0] is stages.beats[0] else [unknown_leads_note(recording, fitted[0])]
    stages = replace(stages, beats=fitted)
    recording = first_ecg(usable_leads(recording, stages.beats[0].spec.leads))
    notes += [*model_notes(stages), *lead_notes(recording, stages, edges), *age_and_sex_notes(recording, stages)]
    beats, episodes = _find_and_label(recording, stages, edges)
    overall = None if is_beat_model(stages.beats[0]) else judge_overall(recording, stages.beats)
    return Analysis(recording, beats, episodes, _names(stages), stages.beats, (*recording.notes, *notes), overall)


def _names(stages: Stages) -> dict[str, list[str]]:
    filled = {
        "screen": stages.screen or stages.monitor,
        "beats": stages.beats,
        "rhythm": stages.rhythm or stages.monitor,
    }
    return {stage: [title(one) for one in models] for stage, models in filled.items() if models}


@contextmanager
def _workers(stages: Stages, blocks: int) -> Iterator[Executor]:
    # Whole blocks side by side use the cores better than threads within small layers, and the filters share in it.
    workers = min(torch.get_num_threads(), MOST_WORKERS, blocks)
    if any(model.device.type == "mps" for model in stages.models):
        workers = 1  # it has one command queue, which threads must not share
    one_blas_thread = threadpool_limits(1, "blas") if workers > 1 else nullcontext()
    with environment.threads(torch.get_num_threads() // workers), one_blas_thread, ThreadPoolExecutor(workers) as pool:
        yield pool


def _find_and_label(recording: Recording, stages: Stages, edges: Sequence[float]) -> tuple[Beats, list[Episode]]:
    with _workers(stages, len(edges) - 1) as pool:
        blocks = list(pool.map(partial(_analyse_block, recording, stages), pairwise(edges)))
        times = np.concatenate([block.beats for block in blocks])
        distinct = distinct_beats(times)
        scores = np.concatenate([block.probabilities for block in blocks])
        classes = ((), ()) if stages.beats[0].regression else (stages.beats[0].labels, mean_thresholds(stages.beats))
        beats = Beats(times[distinct], scores[distinct], *classes)
        episodes = [episode for block in blocks for episode in block.episodes]
        if stages.rhythm:
            episodes += af_episodes(af_probabilities(stages.rhythm, recording, beats, pool), beats, recording.seconds)
        elif is_beat_model(stages.beats[0]) and AF in beats.classes:
            episodes += af_beat_runs(beats)
    return beats, _joined(episodes)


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
