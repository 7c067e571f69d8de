"""A label of -1 is unknown, and is not trained on."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from torch import nn

import zoo
from zoo.training.heads import platt_scaling, start_at_prior
from zoo.training.loop.batches import class_weights, example_weights
from zoo.training.recipes.files import read_recipes
from zoo.training.run import train_unsaved


@pytest.fixture(scope="module")
def half_known():
    """Every beat has label a, but it is recorded for only a quarter of them. Label b is true of the N beats."""
    task = zoo.get_task("synthetic", people=4, seconds=30)
    split = task.split("train")
    labels = np.column_stack([np.where(np.arange(len(split)) % 4, -1, 1), split.label == 0]).astype(np.int8)
    return replace(task, labels=("a", "b"), multi_label=True, build=lambda _: replace(split, label=labels))


@pytest.mark.parametrize("train", [{"steps": 30, "resample": 0.5, "loss": {"class_weights": 0.5}}, {"probe": True}])
def test_an_unknown_label_is_not_learned_as_absent(half_known, tiny, train):
    (recipe,) = read_recipes(tiny | {"train": tiny["train"] | train})
    model, _ = train_unsaved(recipe, half_known)
    inputs, labels = zip(*zoo.TaskDataset(half_known, model.spec).__getitems__(range(16)), strict=True)
    assert model(torch.stack(inputs))[:, 0].sigmoid().min() > 0.7
    assert torch.stack(labels)[:, 0].isnan().tolist() == [False, True, True, True] * 4


def test_weights_priors_and_calibration_count_only_known_labels():
    rng = np.random.default_rng(0)
    logits = rng.normal(size=(90, 1))
    known = (logits[:40] + rng.normal(size=(40, 1))) > 1
    partly = np.concatenate([known, np.full((50, 1), -1)]).astype(np.int8)
    np.testing.assert_allclose(class_weights(partly, 1, 1), class_weights(known, 1, 1))
    assert example_weights(partly, 1)[40:].max() < example_weights(partly, 1)[:40].max()
    torch.testing.assert_close(platt_scaling(logits, partly), platt_scaling(logits[:40], known))
    heads = nn.Linear(1, 1), nn.Linear(1, 1)
    start_at_prior(heads[0], partly)
    start_at_prior(heads[1], known)
    assert heads[0].bias == heads[1].bias
