"""How well found waves begin and end where marked ones do, from sums that add up over leads and people."""

from collections.abc import Sequence

import numpy as np

from zoo.records.sources import Source
from zoo.tasks.corpus import UNKNOWN
from zoo.tasks.waves import LABELS, NONE, P, as_steps, marked_waves

TOLERANCE_SECONDS = 0.15
SIDES = ("onset", "end")
BOUNDARIES = tuple(f"{label}_{side}" for label in LABELS[P:] for side in SIDES)
RANKED = tuple(name for name in BOUNDARIES if name != "T_onset")
"""No interval depends on T's onset, and papers leave it out of their means."""
SUMS = ("marked", "found", "matched", "error_ms", "squared_error")


def sums_by_record(leads: Sequence[Source], found: Sequence[np.ndarray]) -> dict[str, list[list[float]]]:
    """`found` has each lead's WAVE rows. The leads of a record are added up."""
    sums: dict[str, np.ndarray] = {}
    for lead, waves in zip(leads, found, strict=True):
        sums[lead.key] = sums.get(lead.key, 0) + boundary_sums(marked_waves(lead), waves)
    return {key: own.round(1).tolist() for key, own in sums.items()}


def boundary_sums(marked: np.ndarray, found: np.ndarray) -> np.ndarray:
    """(BOUNDARIES, SUMS) for one lead's WAVE rows. Where the lead is unmarked, a boundary counts only if it matches."""
    steps, sums = as_steps(marked), []
    labels = np.append(UNKNOWN, steps.labels)
    for label in range(NONE + 1, len(LABELS)):
        for side in SIDES:
            truth, answers = (waves[side][waves["label"] == label] for waves in (marked, found))
            truth, answers = truth[np.isfinite(truth)], answers[np.isfinite(answers)]
            matched, matching = _pairs(truth, answers)
            is_counted = labels[np.searchsorted(steps.starts, answers, side="right")] != UNKNOWN
            is_counted[matching] = True
            errors = 1000 * (answers[matching] - truth[matched])
            sums.append([len(truth), is_counted.sum(), len(errors), errors.sum(), errors @ errors])
    return np.array(sums)


def _pairs(truth: np.ndarray, answers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of those that are each other's nearest, and within the tolerance."""
    if not (len(truth) and len(answers)):
        return np.zeros(0, int), np.zeros(0, int)
    distances = np.abs(truth[:, None] - answers)
    nearest = distances.argmin(1)
    is_pair = (distances.argmin(0)[nearest] == np.arange(len(truth))) & (distances.min(1) <= TOLERANCE_SECONDS)
    return np.flatnonzero(is_pair), nearest[is_pair]


def errors(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (..., BOUNDARIES, SUMS): the mean and the standard deviation of each boundary's error, in ms."""
    matched = np.maximum(sums[..., 2], 1)
    mean = sums[..., 3] / matched
    return mean, np.sqrt(np.maximum(sums[..., 4] / matched - mean**2, 0))


def mean_sd(sums: np.ndarray) -> np.ndarray:
    return errors(sums)[1][..., [BOUNDARIES.index(name) for name in RANKED]].mean(-1)


def summary(sums: np.ndarray) -> dict[str, float]:
    """A wave's Se, +P and F1, in percent, count its onsets and its ends together. One never found has no error."""
    figures, is_found = {}, dict(zip(BOUNDARIES, sums[:, 2] > 0, strict=True))
    if all(is_found[name] for name in RANKED):
        figures["mean_sd"] = float(mean_sd(sums))
    for label, (marked, found, matched) in zip(LABELS[P:], sums[::2, :3] + sums[1::2, :3], strict=True):
        for name, total in (("se", marked), ("ppv", found), ("f1", (marked + found) / 2)):
            figures[f"wave_{name}_{label}"] = float(100 * matched / max(total, 1))
    for name, mean, sd in zip(BOUNDARIES, *errors(sums), strict=True):
        if is_found[name]:
            figures |= {f"error_{name}": float(mean), f"sd_{name}": float(sd)}
    return figures
