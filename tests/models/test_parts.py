"""Any transform with any encoder, any head on any encoder, and the classical heads against scikit-learn."""

import numpy as np
import pytest
import torch
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

import zoo
from zoo.models.parts.classical import Classical
from zoo.models.parts.encoders import ENCODERS
from zoo.models.parts.heads import CLASSICAL, HEADS

IMAGES = [
    {"name": "mel", "bands": 8},
    {"name": "recurrence_plot", "size": 20},
    "stft",
    {"name": "cwt", "scales": 8, "size": [8, 32]},
    {"name": "pwvd", "size": 16},
    {"name": "dual_beat", "size": 20},
    {"name": "glcm", "levels": 16, "offsets": 3},
    {"name": "generator", "width": 0.1},
    "wavelet_frames",
]
SLIM = [{"name": name, "width": 0.05} for name in sorted(ENCODERS)]


def trains(model):
    logits = model(model.example_batch(2))
    logits.square().sum().backward()
    return logits.shape == (2, len(model.labels)) and all(p.grad.isfinite().all() for p in model.parameters())


@pytest.mark.parametrize("encoder", [*SLIM, "timm/test_resnet", "timm/test_vit"], ids=str)
def test_any_encoder_reads_any_transform_and_fills_either_fusion_branch(encoder):
    for transform in IMAGES:
        assert trains(zoo.create("custom", encoder=encoder, transform=transform)), transform
    branches = {"signal_branch": {"encoder": encoder}, "image_branch": {"encoder": encoder}}
    assert trains(zoo.create("fusion_transformer", width=0.25, layers=1, spec={"before": 1, "after": 1}, **branches))


@pytest.mark.slow
@pytest.mark.parametrize("head", HEADS)
def test_any_head_trains_from_a_recipe_and_survives_saving(head, tiny, tmp_path):
    tiny |= {"model": "custom", "args": {"encoder": "light_cnn", "piece_seconds": 0.5}, "head": head}
    (result,) = zoo.run(tiny, out=tmp_path)
    assert result.summary()["f1_V"] > 60
    reloaded = zoo.load(tmp_path / "synthetic/custom.seed0/model.safetensors")
    assert zoo.evaluate(reloaded, "synthetic", **tiny["task_args"]).confusion == result.confusion
    assert isinstance(reloaded.head.classifier, Classical) == (head in CLASSICAL)
    assert head not in CLASSICAL or reloaded.head.classifier["mean"].numel()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("classes", [[1, 3], [0, 1, 2, 4]])
@pytest.mark.parametrize(
    ("head", "reference"),
    [
        ("knn", KNeighborsClassifier(2)),
        ("svm_linear", SVC(kernel="linear", break_ties=True)),
        ("svm_poly", SVC(kernel="poly", gamma=1 / 6, coef0=1, break_ties=True)),
        ("svm_rbf", SVC(gamma=1 / 6, break_ties=True)),
        ("mlp", MLPClassifier((37,), random_state=0)),
    ],
)
def test_classical_heads_predict_what_scikit_learn_does(head, reference, classes):
    rng = np.random.default_rng(0)
    labels = rng.choice(classes, 400)
    features = rng.normal(size=(400, 6)) + np.eye(6)[labels]
    standard = (features - features[:200].mean(0)) / features[:200].std(0)
    ours = CLASSICAL[head](6, 5).eval()
    ours.fit(features[:200], labels[:200])
    expected = reference.fit(standard[:200], labels[:200]).predict(standard[200:])
    np.testing.assert_array_equal(ours(torch.tensor(features[200:], dtype=torch.float32)).argmax(1), expected)
