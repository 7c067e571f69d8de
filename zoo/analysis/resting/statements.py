"""One verdict on a whole recording, such as a resting ECG's statements, less those that need true millivolts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from zoo.analysis.findings import AF, Analysis, Episode, Overall, given_labels
from zoo.features.embedding import outputs_at
from zoo.features.excerpts import scaled
from zoo.features.leads import NAME_THE_LEADS
from zoo.features.preparing import over_whole
from zoo.models import Model
from zoo.records.leads import STANDARD_LEADS, are_unnamed
from zoo.records.limbs import JUDGED_SAMPLES
from zoo.records.readers.storage import Stored, usual_step
from zoo.records.recording import Recording
from zoo.scoring.inference import mean_thresholds
from zoo.scoring.predictions import as_probabilities
from zoo.tasks.statements import RARE

FEWEST_LEADS = 8
"""Many devices store only I, II and the chest leads, from which the others follow."""
LONGEST_RESTING_SECONDS = 300
ON_VOLTAGE = frozenset(
    ["LVH", "VCLVH", "RVH", "SEHYP", "LAO/LAE", "RAO/RAE", "HYP", "HVOLT", "LVOLT", "LOWT", "STD_", "STE_"]
)
"""PTB-XL's statements whose criteria are heights in mV. HYP is its class of all the hypertrophies."""
VOLTAGE_NOTE = (
    "Without true millivolts, hypertrophy, atrial enlargement, high or low voltage, low T waves and non-specific ST "
    "depression or elevation were not looked for."
)


def is_resting(recording: Recording, rows: Mapping[str, int]) -> bool:
    """`rows` has the leads that it holds."""
    return len(rows.keys() & STANDARD_LEADS) >= FEWEST_LEADS and recording.seconds <= LONGEST_RESTING_SECONDS


def unnamed_notes(recording: Recording) -> list[str]:
    """For a recording that only lacks its leads' names to be a resting ECG."""
    could_be = len(recording.leads) >= FEWEST_LEADS and recording.seconds <= LONGEST_RESTING_SECONDS
    if not (could_be and are_unnamed(recording.leads)):
        return []
    return [f"Statements need to know which lead is which. {NAME_THE_LEADS}"]


def judge_statements(recording: Recording, models: Sequence[Model]) -> Overall:
    """Without the rare ones, and the likeliest first."""
    overall = judge_overall(recording, models)
    chances = {label: chance for label, chance in overall.probabilities.items() if label not in RARE}
    labels = sorted(chances.keys() & overall.labels, key=lambda label: (-chances[label], label))
    return overall._replace(labels=tuple(labels), probabilities=chances)


def statement_notes(overall: Overall, episodes: Sequence[Episode], models: Sequence[Model]) -> list[str]:
    notes = []
    if rare := RARE.intersection(models[0].labels):
        such_as = ", such as third-degree AV block," if "3AVB" in rare else ""
        notes.append(f"{len(rare)} rare statements{such_as} were not looked for.")
    has_episode = any(episode.label == AF for episode in episodes)
    if "AFIB" in overall.probabilities and has_episode != ("AFIB" in overall.labels):
        stated = f"atrial fibrillation ({overall.probabilities['AFIB']:.2f})"
        if not has_episode:
            sides = f"the statements give {stated}, but there is no AF episode"
        elif "AFLT" in overall.labels:
            sides = f"there is an AF episode, but the statements give flutter and not {stated}"
        else:
            sides = f"there is an AF episode, but the statements do not give {stated}"
        notes.append(f"The models disagree on AF: {sides}.")
    return notes


def judge_overall(recording: Recording, models: Sequence[Model]) -> Overall:
    """The classifier reads the mean of its windows' features. Several models' probabilities are averaged."""
    recording = replace(recording, beats=None)  # in training, strips come with detected beats
    scores, seconds_read = [], 0.0
    for model in models:
        located = over_whole(recording, model)
        outputs = outputs_at([located], model)  # (1, labels)
        scores.append((outputs if model.regression else as_probabilities(outputs, model.multi_label))[0])
        seconds_read = max(seconds_read, min(recording.seconds, len(located.times) * model.spec.seconds))
    mean, classes = np.mean(scores, axis=0), models[0].labels
    if models[0].regression:
        return Overall((), {}, seconds_read, dict(zip(classes, mean.tolist(), strict=True)))
    labels = tuple(compress(classes, given_labels(mean, mean_thresholds(models))))
    return Overall(labels, dict(zip(classes, mean.tolist(), strict=True)), seconds_read)


def at_usual_size(recording: Recording, models: Sequence[Model]) -> Recording:
    """A standardised ECG is several times too tall for weights that learned from mV, which would see ischaemia."""
    if recording.scale != "lost" or not any(map(_states_voltage, models)):
        return recording
    start = Stored(recording.signals[:, :JUDGED_SAMPLES], tuple(recording.leads), has_unit=False, fs=recording.fs)
    return scaled(recording, usual_step([start]))


def without_voltage(analysis: Analysis) -> Analysis:
    """If the values are not true mV, the analysis less every statement that rests on them."""
    if analysis.recording.scale == "known" or not analysis.overall or not _states_voltage(analysis.judges[0]):
        return analysis
    overall = analysis.overall._replace(
        labels=tuple(label for label in analysis.overall.labels if label not in ON_VOLTAGE),
        probabilities={label: p for label, p in analysis.overall.probabilities.items() if label not in ON_VOLTAGE},
    )
    beats = analysis.beats  # a model of strips gives them its own labels
    kept = np.flatnonzero([label not in ON_VOLTAGE for label in beats.classes]).tolist()
    beats = replace(
        beats,
        probabilities=beats.probabilities[:, kept],
        classes=tuple(beats.classes[column] for column in kept),
        thresholds=beats.thresholds and tuple(beats.thresholds[column] for column in kept),
    )
    episodes = [episode for episode in analysis.episodes if episode.label not in ON_VOLTAGE]
    notes = (*analysis.notes, VOLTAGE_NOTE)
    return replace(analysis, overall=overall, beats=beats, episodes=episodes, notes=notes, lacks_voltage=True)


def _states_voltage(model: Model) -> bool:
    """A user's own labels stay, since they may have been learned from ECGs that are stored alike."""
    is_users = model.provenance is not None and model.provenance.task == "own_data"
    return model.multi_label and not is_users and not ON_VOLTAGE.isdisjoint(model.labels)
