"""A researcher's own losses, augmentations, optimisers and callbacks."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import torch
from lightning.pytorch import Callback
from lightning.pytorch.callbacks import EarlyStopping
from timm.loss import AsymmetricLossMultiLabel, BinaryCrossEntropy, LabelSmoothingCrossEntropy
from torch import nn
from torch.nn import functional

import zoo
from zoo.training.loop import losses
from zoo.training.loop.augmentations import mixed_up, time_mask, white_noise
from zoo.training.loop.optimisers import make_optimizer
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.preflight import make_task
from zoo.training.recipes.schema import Loss, Optimizer, Recipe, merge
from zoo.training.run import train_unsaved

pytestmark = pytest.mark.usefixtures("registries_restored")
LOGITS = 3 * torch.randn(40, 5, generator=torch.Generator().manual_seed(0))
CLASSES = torch.arange(40) % 5
ROWS = (torch.rand(40, 5, generator=torch.Generator().manual_seed(1)) < 0.3).float()


@pytest.fixture
def brief(tiny):
    return merge(tiny, {"train": {"steps": 6}, "machine": {"threads": 1}})


def weights_after(recipe, **train):
    (parsed,) = read_recipes(merge(recipe, {"train": train}))
    model, _ = train_unsaved(parsed, make_task(parsed))
    return torch.cat([parameter.flatten() for parameter in model.parameters()])


def test_the_built_in_losses_equal_timms():
    close = torch.testing.assert_close
    close(losses.cross_entropy(LOGITS, CLASSES, 0.1).mean(), LabelSmoothingCrossEntropy(0.1)(LOGITS, CLASSES))
    close(losses.cross_entropy(LOGITS, ROWS, 0.1).mean(), BinaryCrossEntropy()(LOGITS, 0.9 * ROWS + 0.05))
    close(losses.asymmetric(LOGITS, ROWS).sum(), AsymmetricLossMultiLabel()(LOGITS.view(1, -1), ROWS.view(1, -1)))


def test_an_own_loss_and_augmentation_get_their_arguments(brief):
    seen = set()

    @zoo.register_loss
    def plain(logits, labels, gamma=0.5, margin=0):
        seen.add((gamma, margin))
        return functional.cross_entropy(logits, labels)

    @zoo.register_augmentation
    def untouched(signal, generator, share=0):
        seen.add((signal.shape, generator.device.type, share))
        return signal

    own = weights_after(brief, loss={"name": "plain", "margin": 3}, augment={"untouched": {"share": 0.2}})
    assert seen == {(0.5, 3), ((16, 1, 96), "cpu", 0.2)}
    torch.testing.assert_close(own, weights_after(brief), atol=2e-3, rtol=0)
    with pytest.raises(zoo.ZooError, match='reduction="none"'):
        weights_after(brief, loss={"name": "plain", "class_weights": 1})


def test_a_mean_that_would_count_unknown_labels_is_refused():
    @zoo.register_loss
    def averaged(logits, labels):
        return functional.binary_cross_entropy_with_logits(logits, labels)

    model, truth = zoo.create("mlp", num_classes=5, multi_label=True), ROWS.to(torch.int8)
    truth[0, 0] = -1
    with pytest.raises(zoo.ZooError, match="unknown"):
        losses.Criterion(Loss(name="averaged"), model, truth.numpy())(LOGITS, truth)


@pytest.mark.parametrize(
    ("train", "message"),
    [
        ({"loss": "focl"}, "Did you mean focal"),
        ({"loss": {"class_weight": 1}}, "Did you mean class_weights"),
        ({"augment": {"gian": 2}}, "Did you mean gain"),
        ({"augment": {"time_mask": {"shar": 0.1}}}, "Did you mean share"),
        ({"augment": {"my_mask": {}}}, "@zoo.register_augmentation"),
        ({"optimizer": {"name": "lambb"}}, "Did you mean lamb"),
        ({"optimizer": {"args": {"beta": 0.9}}}, "beta"),
        ({"unlabelled": {}, "augment": {"mixup": 0.2}}, "pretraining"),
    ],
)
def test_mistakes_are_named_before_any_work(brief, tmp_path, train, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.run(merge(brief, {"train": train}), out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_built_in_name_cannot_be_taken():
    def focal(logits, labels): ...

    with pytest.raises(zoo.ZooError, match="another name"):
        zoo.register_loss(focal)


@pytest.mark.slow
def test_stored_recipes_keep_their_hash(published_results):
    for result in published_results:
        assert Recipe.parse(result.recipe, result.name).digest() == result.recipe_hash


def test_mixup_blends_each_window_with_its_partners():
    windows = torch.tensor([[0, 1, 2], [3, -1, -1], [4, 5, -1]])
    batch = zoo.Batch(torch.arange(6.0).view(6, 1, 1), windows=windows)
    mixed, partners, share = mixed_up(batch, 1, np.random.default_rng(0))
    assert partners.tolist() == [2, 0, 1]
    expected = share * torch.arange(6.0) + (1 - share) * torch.tensor([4, 5, 5, 0, 3, 3])
    torch.testing.assert_close(mixed.signal.flatten(), expected)


def test_masks_and_noise_keep_to_their_share():
    generator, signal = torch.Generator().manual_seed(0), torch.randn(200, 2, 500)
    signal[:, 1] = 0
    hidden = (time_mask(signal, generator, 0.2)[:, 0] == 0).float().mean(1)
    assert hidden.max() < 0.203 and hidden.mean() == pytest.approx(0.1, abs=0.015)
    added = white_noise(signal, generator, 0.3) - signal
    assert added.std((0, 2)).tolist() == pytest.approx([0.3, 0], abs=0.01)


@pytest.mark.parametrize("name", ["lamb", "lion", "adafactor", "rmsproptf", "nadamw"])
def test_timms_optimisers_descend(name):
    weight = nn.Parameter(torch.ones(3, 3))
    optimizer = make_optimizer([weight], Optimizer(name=name, lr=0.01), 1)
    weight.square().sum().backward()
    optimizer.step()
    assert type(optimizer).__module__.startswith("timm.") and 0 < weight.min() <= weight.max() < 1


def test_accumulated_batches_give_the_step_of_one_large_batch(brief):
    @zoo.register(spec=zoo.InputSpec(fs=32, before=1, after=1))
    def linear_net():
        return nn.Flatten()

    recipe = brief | {
        "model": "linear_net",
        "args": {},
        "train": {"epochs": 0.5, "optimizer": {"name": "sgd", "lr": 1}},
    }
    whole = weights_after(recipe, batch_size=24)
    torch.testing.assert_close(weights_after(recipe, batch_size=8, accumulate=3), whole, atol=2e-3, rtol=0)
    assert (weights_after(recipe, batch_size=8) - whole).abs().max() > 0.05


class Watcher(Callback):
    def __init__(self, dies_at=None):
        self.biases, self.validated, self.dies_at = [], [], dies_at

    def on_train_start(self, trainer, stage):
        self.on_train_batch_end(trainer, stage)

    def on_train_batch_end(self, trainer, stage, *_):
        self.biases.append(stage.model.head.linear.bias.detach().clone())
        if len(self.biases) == self.dies_at:
            raise InterruptedError

    def on_validation_end(self, trainer, stage):
        self.validated.append((trainer.global_step, float(trainer.callback_metrics["val_f1"])))


def test_the_moving_average_is_what_is_kept(brief, tmp_path):
    watcher = Watcher()
    zoo.run(
        brief, {"train.ema": 0.3, "train.validation": 0.3, "train.validate_every": 3}, out=tmp_path, callbacks=[watcher]
    )
    average, *later = watcher.biases
    for step, bias in enumerate(later, 1):
        decay = min(0.3, step / (step + 10))
        average = decay * average + (1 - decay) * bias
    kept = zoo.load(tmp_path / "synthetic/light_cnn.seed0").head.linear.bias
    torch.testing.assert_close(kept, average, atol=1e-4, rtol=1e-3)
    assert [step for step, _ in watcher.validated] == [3, 6]


@pytest.mark.slow
def test_a_run_with_every_option_resumes_to_the_same_weights(brief, tmp_path):
    augment = {"mixup": 0.4, "time_mask": {}, "white_noise": {"share": 0.2}}
    train = {
        "steps": 29,
        "batch_size": 4,
        "accumulate": 3,
        "ema": 0.9,
        "augment": augment,
        "optimizer": {"name": "lamb"},
    }
    recipe = merge(brief, {"train": train, "machine": {"checkpoint_seconds": 0}})
    zoo.run(recipe, out=tmp_path / "whole")
    with pytest.raises(InterruptedError):
        zoo.run(recipe, out=tmp_path / "parts", callbacks=[Watcher(dies_at=81)])
    zoo.run(recipe, out=tmp_path / "parts", callbacks=[rest := Watcher()])
    assert len(rest.biases) == 1 + 4 * 3
    whole, parts = (tmp_path / name / "synthetic/light_cnn.seed0/model.safetensors" for name in ("whole", "parts"))
    assert whole.read_bytes() == parts.read_bytes()


@pytest.mark.slow
def test_lightnings_early_stopping_starts_afresh_for_each_seed(brief, tmp_path):
    changes = {"seed": [0, 1], "train": {"steps": 20, "validation": 0.3, "validate_every": 2}}
    results = zoo.run(brief, changes, out=tmp_path, callbacks=[EarlyStopping("val_loss", min_delta=99, patience=2)])
    assert [result.steps for result in results] == [6, 6]
    with pytest.raises(zoo.ZooError, match="callbacks have changed"):
        zoo.run(brief, changes, out=tmp_path, callbacks=[Watcher()])


@pytest.mark.slow
def test_an_edited_loss_makes_a_finished_run_stale(brief, tmp_path):
    @zoo.register_loss
    def mine(logits, labels):
        return functional.cross_entropy(logits, labels)

    assert zoo.run(brief, "train.loss=mine", out=tmp_path) == zoo.run(brief, {"train.loss.name": "mine"}, out=tmp_path)

    @zoo.register_loss
    def mine(logits, labels):  # noqa: F811
        return functional.multi_margin_loss(logits, labels)

    with pytest.raises(zoo.ZooError, match="loss or augmentation has changed"):
        zoo.run(brief, "train.loss=mine", out=tmp_path)


@pytest.mark.slow
def test_the_ablation_example_runs(tmp_path, monkeypatch, capsys):
    example = Path(__file__).parents[2] / "examples/ablation.py"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [example.name, "synthetic", "3"])
    runpy.run_path(example, run_name="__main__")
    ideas = re.findall(r"(?m)^(\w+): [+-]\d+\.\d ± \d+\.\d points", capsys.readouterr().out)
    assert ideas == ["loss", "augmentation", "callback"] and len(example.read_text().splitlines()) < 60
    assert len({path.read_bytes() for path in tmp_path.rglob("predictions.test.csv")}) == 12
