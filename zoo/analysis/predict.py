"""`zoo.predict`: find what is unreadable, find the beats in the rest, label them, and gather episodes."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from zoo import environment
from zoo.analysis.cascade import Cascade, Stages, Weights, as_cascade, is_beat_model, title
from zoo.analysis.findings import (
    AF,
    FLAT,
    GAP,
    PAUSE,
    POOR,
    VF_OR_NOISE,
    VT,
    VT_OR_VF,
    WITHOUT_BEATS,
    Analysis,
    Beats,
    Episode,
    covered,
    unbroken_intervals,
)
from zoo.analysis.steps.atrial import af_beat_runs, af_episodes, af_probabilities, monitored_af
from zoo.analysis.steps.choosing import Survey, survey_leads
from zoo.analysis.steps.classify import mean_thresholds
from zoo.analysis.steps.detection import distinct_beats
from zoo.analysis.steps.lead_quality import on_poor_leads, quality_notes, rate_leads
from zoo.analysis.steps.notes import age_and_sex_notes, lead_notes, model_notes, monitor_notes
from zoo.analysis.steps.overall import judge_overall
from zoo.analysis.steps.patterns import count_couplets, runs_and_rates
from zoo.analysis.steps.pauses import hook_up_artefacts
from zoo.analysis.steps.quality import first_ecg
from zoo.analysis.steps.reading import Reading, read_block, read_stretch
from zoo.analysis.steps.refusal import check_is_no_pulse_wave, check_was_ecg
from zoo.analysis.steps.scope import looked_for
from zoo.analysis.steps.speed import at_true_speed, slowed, unknown_rate
from zoo.analysis.steps.statements import is_resting, judge_statements, statement_notes
from zoo.analysis.steps.stretch import Stretch
from zoo.devices import Device
from zoo.features.arguments import as_recording, check_age_and_sex
from zoo.features.excerpts import main_row
from zoo.features.leads import unknown_leads_note, usable_leads, with_lead
from zoo.inputs.signals import MaskedLeadWarning
from zoo.models.parts.layers import with_norms_folded
from zoo.records.readers import read_every_lead
from zoo.records.recording import Recording
from zoo.scoring.inference import evaluating

BLOCK_SECONDS = 1800
"""Long recordings are analysed in blocks as long as a training record, which bounds the memory used."""
MOST_WORKERS = 4
MUCH_VT_SHARE = 0.2


class Picked(NamedTuple):
    recording: Recording
    """With its best lead as `signal`."""
    leads: Survey
    stages: Stages
    """As they read these leads."""
    notes: list[str]


class Findings(NamedTuple):
    beats: Beats
    episodes: list[Episode]
    couplets: dict[str, int] | None
    notes: list[str]
    usable: Sequence[float] = ()
    """The usable share of each lead that a monitor read."""
    on_poor_leads: frozenset[Episode] = frozenset()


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
        An Analysis: `beats`, `episodes`, `notes`, `not_looked_for` and `summary()`. For a resting 12-lead ECG, or from
        a model of strips, also `overall`.

    Example:
        >>> zoo.predict("ecg.hea").beats.classes
        ('N', 'S', 'V', 'F', 'Q')
    """
    cascade = as_cascade(model)
    if (cascade.monitor or cascade.statements) and isinstance(recording, str | Path):
        recording = read_every_lead(recording)
    if isinstance(recording, Recording) and not is_resting(recording):
        cascade = replace(cascade, statements=())
    stages = cascade.loaded(device)
    recording = as_recording(recording, stages.reads_many_leads, "predict")
    check_age_and_sex(recording)
    without_mask_warnings = warnings.catch_warnings(action="ignore", category=MaskedLeadWarning)  # the notes say so
    with evaluating(*stages.models), without_mask_warnings:
        picked = _pick_leads(recording, stages)
        if stages.monitor and (rate := unknown_rate(picked.recording)):
            slow = _pick_leads(slowed(recording, rate), replace(stages, statements=()))
            return at_true_speed(_read(slow), recording.fs)
        return _read(picked)


def _read(picked: Picked) -> Analysis:
    recording, stages, (rows, usable, whole) = picked.recording, picked.stages, picked.leads
    edges = [*(BLOCK_SECONDS * np.arange(max(1, round(recording.seconds / BLOCK_SECONDS)))), recording.seconds]
    notes = [*recording.notes, *picked.notes, *model_notes(stages)]
    notes += lead_notes(recording, stages, edges) + age_and_sex_notes(recording, stages)
    with _workers(stages, len(edges) - 1) as pool:
        found = analyse(recording, rows, stages, edges, pool, whole)
    notes += found.notes

    judges = stages.statements or (() if is_beat_model(stages.beats[0]) else stages.beats)
    overall = (judge_statements if stages.statements else judge_overall)(recording, judges) if judges else None
    if overall and stages.statements:
        notes += statement_notes(overall, found.episodes, judges)
    quality = {}
    if stages.monitor:
        quality = rate_leads(recording, usable | dict(zip(rows, found.usable, strict=True)))
        names = list(quality)
        notes += quality_notes(quality, names if stages.statements else [names[row] for row in rows])
    return Analysis(
        recording=recording,
        beats=found.beats,
        episodes=found.episodes,
        models=_names(stages),
        labellers=stages.beats,
        notes=tuple(notes),
        overall=overall,
        lead_rows=tuple(rows) if stages.monitor else (),
        couplets=found.couplets,
        looked_for=looked_for(stages),
        judges=judges,
        quality=quality,
        on_poor_leads=found.on_poor_leads,
    )


def analyse(
    recording: Recording,
    rows: Sequence[int],
    stages: Stages,
    edges: Sequence[float],
    pool: Executor,
    whole: Stretch | None = None,
) -> Findings:
    """`rows` are the leads to read, and `edges` the seconds between blocks. `whole` is the only block, if it is cut."""
    if len(edges) > 2:
        stages = replace(stages, monitor=[with_norms_folded(one) for one in stages.monitor])
    read = partial(read_block, recording, rows, stages)
    blocks = [read_stretch(whole, stages)] if whole else list(pool.map(read, pairwise(edges)))
    episodes = [episode for block in blocks for episode in block.episodes]
    beats, log_odds = _joined_beats(blocks, stages)
    if stages.monitor:
        kinds = [PAUSE], [GAP, FLAT], [VT_OR_VF, VF_OR_NOISE, VT]
        paused, lost, ventricular = (np.diff(covered(episodes, *labels)).sum() / 1000 for labels in kinds)
        leads = [with_lead(recording, row) for row in rows]
        check_was_ecg(leads, sum(block.heart_seconds for block in blocks), paused, recording.seconds - lost)
        if ventricular < MUCH_VT_SHARE * (recording.seconds - lost):
            check_is_no_pulse_wave(leads, beats.time_s)

    rr = unbroken_intervals(beats.time_s, covered(episodes, *WITHOUT_BEATS))
    if stages.rhythm:
        episodes += af_episodes(af_probabilities(stages.rhythm, recording, beats, pool), beats, recording.seconds)
    elif stages.monitor:
        episodes += monitored_af(beats, rr, log_odds["af"], covered(episodes, VT), recording.seconds)
    elif is_beat_model(stages.beats[0]) and AF in beats.classes:
        episodes += af_beat_runs(beats)

    if not stages.monitor:
        return Findings(beats, _joined_episodes(episodes, recording.seconds), None, [])

    episodes += runs_and_rates(beats, rr, log_odds, episodes, recording.seconds)
    episodes = _joined_episodes(episodes, recording.seconds)
    artefacts = hook_up_artefacts(episodes)
    episodes = [one for one in episodes if one not in artefacts]
    return Findings(
        beats=beats,
        episodes=[one for one in episodes if one.label != POOR],
        couplets=count_couplets(beats, rr),
        notes=monitor_notes(any(block.had_hum for block in blocks), log_odds["paced"], artefacts),
        usable=(np.sum([block.usable_seconds for block in blocks], axis=0) / recording.seconds).tolist(),
        on_poor_leads=on_poor_leads(episodes),
    )


def _pick_leads(recording: Recording, stages: Stages) -> Picked:
    if stages.monitor:
        survey = survey_leads(recording, stages.monitor)
        return Picked(with_lead(recording, survey.rows[0]), survey, stages, [])
    fitted = [model.for_leads(recording.leads) for model in stages.beats]
    notes = [] if fitted[0] is stages.beats[0] else [unknown_leads_note(recording, fitted[0])]
    recording = first_ecg(usable_leads(recording, fitted[0].spec.leads))
    return Picked(recording, Survey([main_row(recording)], {}), replace(stages, beats=fitted), notes)


def _names(stages: Stages) -> dict[str, list[str]]:
    filled = {
        "screen": stages.screen or stages.monitor,
        "beats": stages.beats,
        "second": stages.second,
        "rhythm": stages.rhythm or stages.monitor,
        "statements": stages.statements,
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


def _joined_beats(blocks: Sequence[Reading], stages: Stages) -> tuple[Beats, np.ndarray]:
    """The beats, and the monitor's log-odds at each."""
    times, probabilities, log_odds = (np.concatenate(parts) for parts in zip(*(one[:3] for one in blocks), strict=True))
    distinct = distinct_beats(times)
    classes = ((), ()) if stages.beats[0].regression else (stages.beats[0].labels, mean_thresholds(stages.beats))
    return Beats(times[distinct], probabilities[distinct], *classes), log_odds[distinct]


def _joined_episodes(episodes: Sequence[Episode], seconds: float) -> list[Episode]:
    within = [one._replace(end_s=min(one.end_s, seconds)) for one in episodes]
    labels = {one.label for one in within}
    return sorted(Episode(a / 1000, b / 1000, label) for label in labels for a, b in covered(within, label).tolist())
