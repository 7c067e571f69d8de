"""What can still be said of an ECG whose scale is unknown or lost."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.analysis.findings import Analysis
from zoo.features.excerpts import scaled
from zoo.models import Model
from zoo.records.limbs import JUDGED_SAMPLES
from zoo.records.readers.storage import Stored, usual_step
from zoo.records.recording import Recording

ON_VOLTAGE = frozenset(
    ["LVH", "VCLVH", "RVH", "SEHYP", "LAO/LAE", "RAO/RAE", "HYP", "HVOLT", "LVOLT", "LOWT", "STD_", "STE_"]
)
"""PTB-XL's statements whose criteria are heights in mV. HYP is its class of all the hypertrophies."""
NOTE = (
    "Without true millivolts, hypertrophy, atrial enlargement, high or low voltage, low T waves and non-specific ST "
    "depression or elevation were not looked for."
)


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
    notes = (*analysis.notes, NOTE)
    return replace(analysis, overall=overall, beats=beats, episodes=episodes, notes=notes, lacks_voltage=True)


def _states_voltage(model: Model) -> bool:
    """A user's own labels stay, since they may have been learned from ECGs that are stored alike."""
    is_users = model.provenance is not None and model.provenance.task == "own_data"
    return model.multi_label and not is_users and not ON_VOLTAGE.isdisjoint(model.labels)
