"""The second model of beats, which may find S where the first doubts its N."""

from dataclasses import replace

import numpy as np
import pytest

import zoo
from zoo.analysis.beats import labelling
from zoo.analysis.cascade import as_cascade
from zoo.records.sources import PhysioNetRecord


def test_it_is_asked_only_about_doubted_n_beats_and_only_raises_s(monkeypatch):
    stages = as_cascade("default").loaded()
    sure_n, doubted_n = [0.96, 0.04, 0, 0, 0], [0.5, 0.3, 0.2, 0, 0]
    sure_s, doubted_v = [0.2, 0.8, 0, 0, 0], [0.2, 0.3, 0.5, 0, 0]
    first, questions = np.array([sure_n, doubted_n, doubted_n, sure_s, doubted_v]), []

    def answer(stretch, beats, model, asked):
        if model is stages.beats[0]:
            return first.copy()
        questions.append(asked.tolist())
        return np.array([[0, 0.5, 0.5, 0, 0], [1, 0, 0, 0, 0]])

    monkeypatch.setattr(labelling, "_of_model", answer)
    found = labelling.beat_probabilities(None, np.arange(5.0), stages.beats, stages.second)
    moved = labelling.SECOND_SHARE * 0.5
    assert questions == [[1, 2]]
    np.testing.assert_allclose(found[1], [0.5 - moved, 0.3 + moved, 0.2, 0, 0])
    np.testing.assert_allclose(np.delete(found, 1, 0), np.delete(first, 1, 0))


@pytest.mark.slow
def test_the_default_finds_more_s_beats_with_it(need):
    need("svdb")
    recording = PhysioNetRecord("svdb", "822").read_leads()  # a training record, whose S beats are hardly early
    both, alone = (zoo.predict(recording, one) for one in ("default", replace(as_cascade("default"), second=())))
    assert both.models["second"] == ["resnet1d.mitbih_common-context"] and "second" not in alone.models
    assert both.beats.has("S").sum() > alone.beats.has("S").sum()
    assert both.beats.has("S")[alone.beats.has("S")].all()


@pytest.mark.parametrize("change", [{"beats": ["rp_alexnet_stage2.rp_stage2"]}, {"monitor": ()}])
def test_a_changed_default_that_cannot_use_it_goes_without(change):
    assert not replace(as_cascade("default"), **change).loaded().second
