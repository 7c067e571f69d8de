"""`context=True`: RR timing and the record's template, for any encoder."""

import pytest
import torch
from sleepecg import get_toy_ecg

import zoo
from zoo.training.recipe_files import read_recipes

# One of each kind of input: a plain window, an image, beats cut two other ways, RR times, and tokens with age and sex.
KINDS = ("resnet1d", "cwt_cnn", "mlp", "dual_beat_cnn", "rr_fwave_cnn", "fusion_transformer")


def with_context(name, **changes):
    (recipe,) = read_recipes(f"cpu/{name}")
    torch.manual_seed(0)
    return zoo.create(name, spec=recipe.spec, context=True, **recipe.args | changes)


@pytest.mark.parametrize("name", KINDS)
def test_window_timing_and_template_each_reach_the_answer(name, tmp_path):
    model = with_context(name)
    batch = model.example_batch(4)
    model.loss(batch, lambda logits: logits.square().mean()).backward()
    assert all(parameter.grad is not None for parameter in model.parameters())

    logits = model.eval()(batch)
    for changed in ("signal", "beats", "templates"):
        other = model.example_batch(4)
        setattr(other, changed, getattr(other, changed).roll(1, 0))
        assert not torch.allclose(model(other), logits), changed
    zoo.save(model, tmp_path / "model.safetensors", half=False)
    assert torch.equal(zoo.load(tmp_path / "model.safetensors")(batch), logits)


def test_the_head_can_weigh_the_tokens():
    assert with_context("mlp").config.head == "blstm"
    assert with_context("mlp", head="transformer", leads=2).config.head == "transformer"


def test_trained_weights_take_context_and_keep_their_encoder():
    trained = zoo.create("light_cnn.mitbih_aami", pretrained=True)
    model = zoo.create("light_cnn.mitbih_aami", pretrained=True, context=True)
    batch = zoo.prepare(zoo.Recording(*get_toy_ecg()), model, times=[20.0, 30.0])
    assert torch.equal(model.encoder.window(batch.signal), trained.encoder(batch.signal))
    assert model.has_untrained_head and model(batch).shape == (2, 5)


def test_a_model_with_context_of_its_own_says_so():
    with pytest.raises(zoo.ZooError, match="already reads"):
        zoo.create("beat_context", context=True)
