"""The options behind the papers' own comparisons."""

import pytest
import torch
from torch import nn

import zoo
from zoo.models.papers.kumar import INITIALISERS
from zoo.models.parts.encoders import Branch
from zoo.models.parts.sequences import BLSTM, TransformerPool
from zoo.training.recipes.files import read_recipes


def dense_layers(name, **arguments):
    return [layer for layer in zoo.create(name, **arguments).encoder.modules() if isinstance(layer, nn.Linear)]


def test_kumars_initialisers():
    first = {name: dense_layers("mlp", initialiser=name)[0].weight.detach() for name in INITIALISERS}
    glorot = (2 / (187 + 50)) ** 0.5
    assert torch.equal(first["identity"], torch.eye(50, 187))
    torch.testing.assert_close(first["orthogonal"] @ first["orthogonal"].T, torch.eye(50), atol=1e-4, rtol=0)
    limits = {"glorot_uniform": 3**0.5 * glorot, "glorot_normal": 2 * glorot, "random_uniform": 0.05}
    assert {name: float(first[name].abs().max()) for name in limits} == pytest.approx(limits, rel=0.02)
    second = dense_layers("mlp", initialiser="identity")[1]
    assert float(second.weight.detach().abs().max()) == pytest.approx((6 / 200) ** 0.5, rel=0.02)
    assert torch.equal(dense_layers("kachuee_cnn", initialiser="identity")[0].weight[:, :32], torch.eye(32))
    with pytest.raises(zoo.ZooError, match="Did you mean orthogonal"):
        zoo.create("mlp", initialiser="orthogonl")


@pytest.mark.parametrize(
    ("coupling", "couple"),
    [("concatenate", torch.hstack), ("mean", lambda s: sum(s) / 3), ("max", lambda s: s[0].max(s[1]).max(s[2]))],
)
def test_caos_couplings(coupling, couple):
    model = zoo.create("msresnet", width=0.125, coupling=coupling, spec={"before": 1, "after": 1}).eval()
    signal = model.example_batch(2).signal
    scores = [branch(signal) for branch in model.encoder.branches]
    torch.testing.assert_close(model.features(signal), model.encoder.join(couple(scores)))


@pytest.mark.parametrize("recipe", ["paper/paf_cnn", "cpu/tasks/paf_cnn"])
def test_pourbabaees_svms_have_their_papers_settings(recipe):
    for variant, settings in {"svm_linear": {"c": 25}, "svm_rbf": {"c": 11, "gamma": 1 / (2 * 2.85**2)}}.items():
        for run in read_recipes(recipe, [f"variant={variant}"]):
            svm = zoo.create(run.model, head=run.head).head.classifier
            assert {name: getattr(svm, name) for name in settings} == pytest.approx(settings, rel=1e-3)


def test_no_beat_is_lost_in_a_mean_over_pieces():
    for run in read_recipes("paper/leaderboard", ["model=[resnet1d,stft_resnet,resnet1d_blstm]"]):
        modules = list(zoo.create(run.model, spec=run.spec, **run.args).modules())
        knows_order = any(isinstance(module, BLSTM | TransformerPool) for module in modules)
        assert knows_order or [module.pieces for module in modules if isinstance(module, Branch)] == [1]
