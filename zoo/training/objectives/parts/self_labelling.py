"""A model's own marks on 12-lead ECGs, made better than its answers by the other leads and by the known rhythm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.inputs.cleaning import clean_leads
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.leads import STANDARD_LEADS
from zoo.records.recording import Recording
from zoo.records.sources import InMemory, Source
from zoo.scoring.delineating import wave_probabilities, waves_of
from zoo.scoring.inference import evaluating
from zoo.tasks.corpus import Corpus, Labels
from zoo.tasks.waves import LONG_PR, NONE, QRS, SINUS, TRACK, WAVE, P, T, as_steps

LEADS = ("I", "II", *STANDARD_LEADS[6:])
P_PERCENTILE, LEAST_P = 96, 0.1
"""In sinus rhythm, this percentile of P's probability lies within P waves, unless it is below the least."""
LONGEST_NORMAL_PR = 0.2


def self_labelled(model: Model, records: Sequence[Source], corpus: Corpus) -> tuple[list[Source], Corpus]:
    """Each lead of the records, and a corpus that gives them their record's model-labelled waves."""
    leads: list[Source] = []
    labels = {}
    with evaluating(model):
        for record in each_with_progress(records, "Labelling"):
            recording, masked = record.read_leads().pick(LEADS)
            if masked:
                continue
            cleaned = clean_leads(recording.signals, recording.fs, model.spec.fs, model.spec.filters)
            findings = corpus.labels_of(record).findings
            waves = _agreed_waves(*wave_probabilities(model, cleaned), findings[SINUS])
            if findings[LONG_PR] and not _has_long_pr(waves):  # the model is wrong, and would learn its own mistake
                continue
            labels[record.name] = Labels({TRACK: as_steps(waves)})
            leads += [InMemory(Recording(lead, recording.fs, name=record.name)) for lead in recording.signals]
    return leads, replace(corpus, labels_of=lambda lead: labels[lead.name])


def _agreed_waves(seconds: np.ndarray, probabilities: np.ndarray, is_sinus: bool) -> np.ndarray:
    """The waves in the leads' mean probabilities. One that should be there, and is not found, has no boundaries."""
    mean = probabilities.mean(0)
    room = mean[NONE] + mean[P]
    mean[P] = np.minimum(room, mean[P] / max(LEAST_P, np.percentile(mean[P], P_PERCENTILE))) if is_sinus else 0
    mean[NONE] = room - mean[P]
    waves = waves_of(seconds, mean[None])
    before, after = waves["label"][:-1], waves["label"][1:]
    lacks_one = ((before == QRS) != (after == T)) | (is_sinus & ((before == P) != (after == QRS)))
    return np.insert(waves, np.flatnonzero(lacks_one) + 1, np.array((P, np.nan, np.nan), WAVE))


def _has_long_pr(waves: np.ndarray) -> bool:
    pr = np.diff(waves["onset"])[waves["label"][:-1] == P]
    return bool(np.count_nonzero(pr > LONGEST_NORMAL_PR) > len(pr) / 2)
