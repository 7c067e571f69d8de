"""What every model must do, and the papers' layer tables."""

import copy
from functools import cache

import pytest
import torch
from torch.nn import functional

import zoo
from zoo import catalog
from zoo.files import bundled
from zoo.models import MODELS, build, configure
from zoo.training.recipes.files import read_recipes

NAMES = sorted(catalog.models())
WITHOUT_TIME = ("beat_context", "mlp", "rr_fwave_cnn")


@cache
def small_config(name):
    (recipe, *_) = read_recipes(bundled("recipes") / "cpu" / "tasks" / f"{name}.yaml")
    return {"spec": recipe.spec, **recipe.args}


def small(name, **changes):
    torch.manual_seed(0)
    return zoo.create(name, **small_config(name) | changes)


def cross_entropy(logits):
    return functional.cross_entropy(logits.float(), torch.arange(len(logits)) % logits.shape[1])


def test_the_index_lists_the_registry():
    assert sorted(name for name, entry in MODELS.items() if entry.source) == NAMES
    assert zoo.list_models("rp_alex*") == ["rp_alexnet_stage1", "rp_alexnet_stage2"]


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_model(name, tmp_path):
    model = small(name)
    batch = model.example_batch(4)
    model.loss(batch, cross_entropy).backward()
    for key, parameter in model.named_parameters():
        assert parameter.grad is not None and parameter.grad.isfinite().all(), key

    logits = model.eval()(batch)
    assert logits.shape == (4, len(model.labels))
    torch.testing.assert_close(model.head.classifier(model.features(batch)), logits)
    assert model.features(batch).ndim == 2
    maps = model.feature_maps(batch)
    assert maps.ndim == 3 and len(maps) == 4 and (maps.shape[2] == 1) == (name in WITHOUT_TIME)
    if model.spec.signal_only:
        torch.testing.assert_close(model(batch.signal), logits)
    assert small(name, num_classes=9)(batch).shape == (4, 9)

    zoo.save(model, tmp_path / "exact.safetensors", half=False)
    assert torch.equal(zoo.load(tmp_path / "exact.safetensors")(batch), logits)
    zoo.save(model, tmp_path / "half.safetensors")
    scale = max(1, logits.abs().max().item())  # a deep, untrained network's logits are in the thousands
    torch.testing.assert_close(zoo.load(tmp_path / "half.safetensors")(batch), logits, atol=0.02 * scale, rtol=0.02)

    batch.signal.zero_()
    assert model(batch).isfinite().all()
    assert model.train()(batch).isfinite().all()


@pytest.mark.parametrize("name", NAMES)
def test_nothing_is_tied_to_the_cpu_or_to_float32(name):
    model = small(name)
    on_meta = copy.deepcopy(model).to("meta")
    assert on_meta(on_meta.example_batch(2)).shape == (2, len(model.labels))

    optimizer = torch.optim.AdamW(model.parameters())
    for _ in range(2):
        with torch.autocast("cpu", torch.bfloat16):
            loss = model.loss(model.example_batch(2), cross_entropy)
        loss.backward()
        optimizer.step()
        assert loss.isfinite()


def facts(name):
    """At the paper's size. CI rebuilds the index from the registry and fails if it differs."""
    entry = catalog.models()[name]
    return entry["parameters"], [row.split("→ ")[1].split()[0] for row in entry["layers"]]


@pytest.mark.parametrize(
    ("name", "count"), [("cnn11_2s", 9418), ("cnn11_5s", 23548), ("dual_beat_cnn", 1_239_405), ("mlp", 518_355)]
)
def test_parameter_counts_equal_the_papers(name, count):
    assert sum(parameter.numel() for parameter in zoo.create(name).parameters()) == count


@pytest.mark.parametrize(("network", "millions"), [("alexnet", 58), ("vgg16", 134), ("vgg19", 140)])
def test_the_large_networks_have_the_papers_size(network, millions):
    assert round(facts(f"rp_{network}_stage2")[0] / 1e6) == millions


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("cnn11_2s", "3×474 3×237 10×224 10×112 10×110 10×55 10×52 10×26 30 10 4"),
        ("cnn11_5s", "3×1224 3×612 10×598 10×299 10×296 10×148 10×146 10×73 30 10 4"),
        ("dual_beat_cnn", "1×73×73 50×66×66 50×33×33 100×24×24 100×8×8 150×4×4 150 5"),
        ("mlp", "50 150 900 400 5"),
        ("rp_alexnet_stage1", "1×227×227 96×55×55 96×27×27 256×27×27 256×13×13 384×13×13 256×13×13 256×6×6 4096 3"),
        ("glcm_cnn", "36×128×128 64×126×126 64×63×63 32×62×62 32×31×31 7"),
        ("densenet_focal", "1024 1568 64×14×14 64×28×28 3×28×28"),
        ("spectrogram_cnn", "1×256×256"),
    ],
)
def test_layer_shapes_equal_the_papers(name, shapes):
    assert facts(name)[1][: len(shapes.split())] == shapes.split()


def test_age_and_sex_matter_and_may_be_unknown():
    model = small("fusion_transformer").eval()
    batch = model.example_batch(1)
    outputs = []
    for age, sex in [(60, 1), (63, 1), (60, 2), (-1, 1), (-1, 0)]:
        batch.age, batch.sex = torch.tensor([float(age)]), torch.tensor([sex])
        outputs.append(model(batch))
    assert torch.cat(outputs).isfinite().all()
    assert torch.pdist(torch.cat(outputs)).min() > 1e-5


def test_the_autoencoder_learns_to_reconstruct():
    model = small("fusion_signal_meta", hide_metadata=0)
    batch, optimizer = model.example_batch(4), torch.optim.Adam(model.encoder.metadata.parameters(), 3e-2)
    losses = []
    for _ in range(25):
        optimizer.zero_grad()
        losses.append(model.loss(batch, lambda logits: 0))
        losses[-1].backward()
        optimizer.step()
    assert losses[-1] < 0.3 * losses[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zoo.create("resnet1D"), "Did you mean resnet1d"),
        (lambda: zoo.create("mlp", widht=2), "Did you mean width"),
        (lambda: zoo.create("mlp", width=-1), "above 0"),
        (lambda: zoo.create("mlp", head="svm"), "svm_rbf"),
        (lambda: zoo.create("mlp", spec={"befor": 1}), "Did you mean before"),
        (lambda: zoo.create("mlp", spec={"rr": 4}), "cannot be switched"),
        (lambda: zoo.create("resnet1d", blocks="two"), "cannot be built"),
        (lambda: zoo.create("mlp")(torch.zeros(2, 1, 100)), r"\(B, 1, 187\)"),
        (lambda: zoo.create("rr_fwave_cnn")(torch.zeros(2, 1, 2500)), "Pass a Batch"),
        (lambda: build(configure("custom", encoder="timm/resnet19")), "resnet18"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(zoo.ZooError, match=message):
        make()
