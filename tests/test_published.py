"""Every published weights file. Each is loaded once, for all the tests here."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from sleepecg import get_toy_ecg

import zoo
from zoo import catalog
from zoo.analysis.cascade import title
from zoo.checkpoints.create import published_path
from zoo.checkpoints.publish import MAX_FILE_BYTES, frozen_output
from zoo.files import bundled
from zoo.scoring.results import read_result
from zoo.tasks.protocol import TEST_RECORDS

PUBLISHED = catalog.published()


@pytest.fixture(scope="module", params=PUBLISHED)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def model(name):
    return zoo.create(name, pretrained=True)


@pytest.fixture(scope="module")
def ten_seconds():
    signal, fs = get_toy_ecg()
    return zoo.Recording(signal[: 10 * fs], fs)


def test_they_give_their_frozen_output_and_belong_to_their_result(name, model):
    entry, trained = PUBLISHED[name], model.provenance
    torch.testing.assert_close(frozen_output(model), torch.tensor(entry["frozen_output"]), atol=2e-3, rtol=0)
    variant = name.partition(".")[2].removeprefix(trained.task)
    result = read_result(bundled("results") / trained.task / f"{model.config.name}{variant}.seed0.json")
    assert (trained.recipe_hash, list(model.labels)) == (result.recipe_hash, entry["labels"])
    assert entry["recipe_hash"] == trained.recipe_hash and title(model) == name
    assert trained.scores.keys() == (result.errors or result.confusion).keys()
    assert trained.scores["test"] == pytest.approx(result.summary(), abs=0.006)
    assert sum(parameter.numel() for parameter in model.parameters()) == entry["parameters"]
    assert trained.patient_wise and not trained.synthetic and not TEST_RECORDS & set(trained.records)
    assert published_path(name).stat().st_size <= MAX_FILE_BYTES and (bundled("weights") / f"{name}.md").is_file()


@pytest.mark.slow
def test_they_work_alone_on_ten_seconds(name, model, ten_seconds):
    lead = "II" if model.spec.branches else None  # a fusion takes its leads by name only
    analysis = zoo.predict(replace(ten_seconds, lead=lead), model)
    beats, values = analysis.beats, analysis.overall and analysis.overall.values
    assert 15 < len(beats) < 22 and list(values or beats[0].probabilities) == PUBLISHED[name]["labels"]
    if beats.thresholds is None and not values:
        np.testing.assert_allclose(beats.probabilities.sum(1), 1, atol=1e-4)
    assert ((beats.probabilities >= 0) & (beats.probabilities <= 1)).all()
