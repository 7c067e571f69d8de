"""`context=True`: RR timing and the record's template, for any encoder."""

import pytest
import torch
from sleepecg import get_toy_ecg

import zoo
from zoo.training.recipes.files import read_recipes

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


def test_an_encoder_with_a_row_for_each_lead_takes_the_context_of_a_lone_lead():
    size = {"width": 0.25, "spec": {"before": 1.5, "after": 1}, "context": True}
    model = zoo.create("lead_net", leads=1, **size).eval()
    batch, compared = model.example_batch(2), []
    model.encoder.match.register_forward_pre_hook(lambda _, inputs: compared.extend(inputs))
    assert model(batch).shape == (2, 71)
    beat = model.encoder.beat
    assert compared[0].equal(batch.signal[:, :, beat]) and compared[1].equal(batch.templates[:, 0, beat])
    with pytest.raises(zoo.ZooError, match="leads=1"):
        zoo.create("lead_net", leads=["II"], **size)


def test_a_model_with_context_of_its_own_says_so():
    with pytest.raises(zoo.ZooError, match="already reads"):
        zoo.create("beat_context", context=True)
