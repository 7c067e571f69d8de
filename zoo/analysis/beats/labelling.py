"""A label for each beat: from all the leads that show it, or from the strip that holds it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from scipy.special import expit
from torch import Tensor

from zoo.analysis.cascade import SCREEN_LABELS, Stages, is_beat_model, probabilities
from zoo.analysis.findings import VF, VT_OR_VF, Beats, Episode, given_labels
from zoo.analysis.quality.monitor import ECTOPIC
from zoo.analysis.quality.stretch import WORKING_FS, Stretch
from zoo.analysis.rhythm.pauses import SHORTEST_PAUSE_SECONDS
from zoo.analysis.scope import LASTING
from zoo.features.preparing import examples_in
from zoo.inputs.batch import Batch
from zoo.models import Model
from zoo.records.annotations import inside
from zoo.scoring.inference import infer, mean_thresholds
from zoo.scoring.predictions import as_probabilities

WEIGHT_SECONDS = 1
MONITOR_SHARE, LENIENCY, MANY_LEADS_LENIENCY = 0.15, 0.2, 0.7
NOISE_DOUBT, EDGE_DOUBT, NOISY_EDGE_DOUBT = 3, 2, 6
"""How much more, in log-odds, a beat needs to be called anything but N: in noise, near an end or a gap, or both."""
EDGE_SECONDS = 0.5
USUAL_SHAPE = 0.75
UNREMARKABLE = ("N", "NSR", "normal", "not AF")
ONE_STRIP_SECONDS = 15
"""Up to this length, a model of whole recordings gives its verdict and no episodes."""
DOUBTED_S = 0.1
"""An N beat with this probability of S gets a second opinion."""
SECOND_SHARE = 0.6
"""The second opinion's weight. It only ever moves N towards S: a full say lost V beats, and S beats in runs."""
PACED_LOG_ODDS = 1
LEAST_PACED_SHARE, FEWEST_PACED, PLENTY_PACED = 0.1, 4, 500
"""A recording is paced if this share of its beats look so; that count is held between the other two."""


def label_beats(stretch: Stretch, beats: np.ndarray, stages: Stages) -> tuple[np.ndarray, list[Episode]]:
    """(beats, classes) probabilities; and from a model of strips, episodes in the seconds of the whole recording."""
    models = stages.beats
    if models[0].regression:
        return np.zeros((len(beats), 0), dtype=np.float32), []
    if stretch.is_monitored:
        return beat_probabilities(stretch, beats, models, stages.second), []
    if is_beat_model(models[0]):
        return probabilities(models, stretch.local, beats).mean(0), []
    return _label_strips(stretch, beats + stretch.origin, models)


def _label_strips(stretch: Stretch, beats: np.ndarray, models: Sequence[Model]) -> tuple[np.ndarray, list[Episode]]:
    """For a model of strips: each beat gets its strip's probabilities, and the strips become episodes."""
    seconds, labels = models[0].spec.before + models[0].spec.after, models[0].labels
    starts, centres = stretch.strips(seconds)
    scores = probabilities(models, stretch.local, centres).mean(0)
    has_signal = np.isfinite(stretch.local.signal[(centres * stretch.local.fs).astype(int)])
    usual: tuple[str, ...] = (*UNREMARKABLE, "other") if VF in labels else UNREMARKABLE
    is_one_verdict = stretch.whole.seconds <= ONE_STRIP_SECONDS and models[0].spec.windows > 0
    strips, columns = np.nonzero(given_labels(scores, mean_thresholds(models)) & has_signal[:, None])
    findings = [VT_OR_VF if label == VF else label for label in labels] if labels == SCREEN_LABELS else labels
    episodes = [
        Episode(start, start + seconds, findings[column])
        for start, column in zip(starts[strips].tolist(), columns, strict=True)
        if labels[column] not in (*usual, *LASTING) and not is_one_verdict
    ]
    return scores[np.searchsorted(starts, beats, "right") - 1], episodes


def beat_probabilities(
    stretch: Stretch, beats: np.ndarray, models: Sequence[Model], second: Sequence[Model] = ()
) -> np.ndarray:
    """(beats, classes): the mean of the models'. The `second` ones may find S where those are in doubt."""
    labels = models[0].labels
    if not len(beats):
        return np.zeros((0, len(labels)), dtype=np.float32)
    found = np.mean([_of_model(stretch, beats, model, np.arange(len(beats))) for model in models], axis=0)
    if not second:
        return found

    normal, early = labels.index("N"), labels.index("S")
    doubted = np.flatnonzero((found.argmax(1) == normal) & (found[:, early] > DOUBTED_S))
    if len(doubted):
        share_of_s = np.mean([_s_against_n(stretch, beats, model, doubted) for model in second], axis=0)
        at_stake = found[doubted, normal] + found[doubted, early]
        moved = SECOND_SHARE * (share_of_s * at_stake - found[doubted, early]).clip(0)
        found[doubted, normal] -= moved
        found[doubted, early] += moved
    return found


def _s_against_n(stretch: Stretch, beats: np.ndarray, model: Model, asked: np.ndarray) -> np.ndarray:
    """The probability that each of these beats is S, if it is either."""
    found = _of_model(stretch, beats, model, asked)
    normal, early = (found[:, model.labels.index(label)] for label in "NS")
    return early / (normal + early).clip(1e-9)


def _of_model(stretch: Stretch, beats: np.ndarray, model: Model, asked: np.ndarray) -> np.ndarray:
    """(asked, classes), for the beats at these indices. The leads' logits are averaged by weight."""
    frames, monitor = stretch.frames, stretch.frames.at_beats(beats)
    weights = frames.smoothed(frames.weights, WEIGHT_SECONDS)[:, frames.at(beats), None].clip(1e-6)  # (leads, beats, 1)
    logits = np.zeros((len(beats), len(model.labels)))
    logits[asked] = (weights[:, asked] * _logits(stretch, beats, model, asked)).sum(0) / weights[:, asked].sum(0)
    if "N" in model.labels and not model.multi_label:
        _add_monitor(logits, model.labels, monitor, leads=weights.sum(0) / weights.max(0))
        _add_doubt(logits, model.labels, beats, stretch, noisy=expit(monitor["noise"]))
    return as_probabilities(logits[asked].astype(np.float32), model.multi_label)


def _logits(stretch: Stretch, beats: np.ndarray, model: Model, asked: np.ndarray) -> np.ndarray:
    """(leads, asked, classes): the model's logits in each lead, for the beats at the indices `asked`."""

    def completed(batch: Batch) -> Tensor:
        # Padding and gaps are exact zeros. Against a template they would look like another shape.
        for part in (batch, *batch.branches):
            if part.templates is not None:
                part.signal = torch.where(part.signal == 0, part.templates[:, :1], part.signal)
        return model(batch)

    rates = [spec.fs for spec in (model.spec, *model.spec.branches)]
    fastest = (model.provenance and model.provenance.common_fs) or max(rates)
    leads = stretch.leads if fastest <= WORKING_FS else stretch.cleaned
    examples = examples_in([replace(lead, beats=beats * lead.fs) for lead in leads], model, [beats[asked]] * len(leads))
    return infer(model, examples, completed).reshape(len(leads), len(asked), -1)


def _add_monitor(logits: np.ndarray, labels: Sequence[str], monitor: np.ndarray, leads: np.ndarray) -> None:
    """Blend in the monitor's log-odds. `leads` is (beats, 1): how many leads, in effect, were averaged.

    An ectopic beat often stands out in one lead only, so a mean of several needs less to call it one.
    """
    normal, are_several = logits[:, labels.index("N")], (leads[:, 0] - 1).clip(0, 1)
    for label in set(ECTOPIC) & set(labels):
        own = logits[:, labels.index(label)]
        own += MONITOR_SHARE * (monitor[label] - (own - normal)) + LENIENCY + MANY_LEADS_LENIENCY * are_several


def _add_doubt(
    logits: np.ndarray, labels: Sequence[str], beats: np.ndarray, stretch: Stretch, noisy: np.ndarray
) -> None:
    """Noise makes a beat look ectopic. One at an edge is seen only in part, and a first one cannot be called early."""
    ends = np.concatenate([[0], stretch.lost_spans.ravel(), [stretch.seconds]])
    near = np.searchsorted(ends, beats + EDGE_SECONDS) > np.searchsorted(ends, beats - EDGE_SECONDS)
    logits[:, labels.index("N")] += NOISE_DOUBT * noisy**4 + near * (EDGE_DOUBT + NOISY_EDGE_DOUBT * noisy)
    if "S" in labels:
        is_first = (np.diff(np.searchsorted(ends, beats, "right"), prepend=-1) > 0) | (
            np.diff(beats, prepend=0) > SHORTEST_PAUSE_SECONDS
        )
        own, normal = labels.index("S"), labels.index("N")
        logits[is_first, normal] = np.logaddexp(logits[is_first, normal], logits[is_first, own])
        logits[is_first, own] = logits[is_first].min(1)


def confirm_vt(probabilities: np.ndarray, labels: Sequence[str], beats: np.ndarray, vt: np.ndarray) -> np.ndarray:
    """Drop the spans whose beats have this person's usual shape, and call the beats of the others V.

    Where VT fills most of a stretch, the usual shape is its own, so there the monitor's word stands.
    """
    if not {"N", "V"} <= set(labels) or not len(vt):
        return vt
    if inside(beats, vt).mean() < 0.5:
        is_usual = probabilities[:, labels.index("V")] < 0.5
        vt = vt[[is_usual[first:stop].mean() < USUAL_SHAPE for first, stop in np.searchsorted(beats, vt)]]
    is_in_vt = inside(beats, vt)
    probabilities[is_in_vt] *= 0.4
    probabilities[is_in_vt, labels.index("V")] += 0.6
    return vt


def paced_beats(log_odds: np.ndarray) -> np.ndarray:
    """Which beats look paced, from the monitor's log-odds. A stray few do not count."""
    is_paced = log_odds > PACED_LOG_ODDS
    return is_paced & (is_paced.sum() >= np.clip(LEAST_PACED_SHARE * len(is_paced), FEWEST_PACED, PLENTY_PACED))


def call_unclassifiable(beats: Beats, chosen: np.ndarray, labels: Sequence[str]) -> None:
    """Move the `chosen` beats' chances of these labels to Q, where the model has that class."""
    if "Q" in beats.classes and beats.thresholds is None:
        columns = np.isin(beats.classes, labels) & np.not_equal(beats.classes, "Q")
        moved = beats.probabilities * (chosen[:, None] & columns)
        beats.probabilities[:] -= moved
        beats.probabilities[:, beats.classes.index("Q")] += moved.sum(1)
