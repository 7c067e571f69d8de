"""lead_net: its mean beat, and reading any leads at any length."""

import warnings

import numpy as np
import pytest
import torch
from sklearn.metrics import roc_auc_score
from torch.nn import functional

import zoo
from zoo.checkpoints.create import adapt
from zoo.checkpoints.export import TOLERANCE, export_onnx
from zoo.models.ours.lead_net import BEFORE, LENGTH, mean_beat
from zoo.models.parts.lead_rows import SPARE, lead_rows
from zoo.records.databases import ptbxl
from zoo.records.leads import STANDARD_LEADS
from zoo.records.synthetic import synthetic_ecg
from zoo.tasks.statements import STATEMENTS


@pytest.fixture(scope="module")
def model():
    torch.manual_seed(0)
    return zoo.create("lead_net", width=0.25).eval()


def test_the_mean_beat_is_the_weighted_mean_of_the_windows_that_were_recorded():
    signal = torch.randn(1, 3, 400, generator=torch.Generator().manual_seed(0))
    signal[0, 1, 150:] = 0  # a gap hides the later two beats of this lead
    peaks, shares = [60, 200, 330], torch.tensor([0.5, 0.3, 0.2])
    weights = torch.zeros(1, 400).index_put_((torch.tensor(0), torch.tensor(peaks)), shares)
    windows = torch.stack([signal[0, :, peak - BEFORE :][:, :LENGTH] for peak in peaks])
    found = mean_beat(signal, weights)[0]
    torch.testing.assert_close(found[0], shares @ windows[:, 0], rtol=0.02, atol=1e-4)
    torch.testing.assert_close(found[1], windows[0, 1], rtol=0.03, atol=1e-4)


def test_leads_of_other_names_take_the_spare_rows():
    rows = ("I", "II", SPARE, SPARE)
    assert lead_rows(rows, ()) == [None, None, 0, None]
    assert lead_rows(rows, ("CM5", "MLII")) == [None, 1, 0, None]
    assert lead_rows(rows, ("vz", "vx", "vy")) == [None, None, 1, 2]
    with pytest.warns(UserWarning, match="up to 2 of other names, so it leaves out vz"):
        assert zoo.create("lead_net", width=0.25, leads=["vx", "vy", "vz", "I"]).spec.leads == ("vx", "vy", "I")


@pytest.mark.parametrize("names", [[""], ["CM5"], ["ECG1", "ECG2"], ["a", "b", "c"]])
def test_a_recording_with_none_of_its_leads_is_read_in_the_spare_rows(model, names):
    one = synthetic_ecg(0, 10)[0]
    recording = zoo.Recording(np.outer([1, -0.5, 0.7][: len(names)], one.signal), one.fs, leads=names)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        batch, features = zoo.prepare(recording, model), zoo.embed(recording, model)
    count = min(len(names), 2)
    assert batch.signal.shape == (1, count, 1000) and model.spec.leads == STANDARD_LEADS
    in_rows = functional.pad(batch.signal, (0, 0, 12, 2 - count))
    torch.testing.assert_close(model.features(batch), model.encoder(in_rows))
    np.testing.assert_allclose(features, model.encoder(in_rows)[0].detach(), atol=1e-5)
    assert any("the first 2 of its 3" in str(one.message) for one in caught) == (len(names) == 3)
    assert any("as unknown" in note for note in zoo.predict(recording, model).notes)


def test_a_window_may_be_shorter_but_not_at_another_rate(model):
    assert model(torch.randn(2, 12, 250)).shape == (2, 71)
    for shape in ((2, 12, 249), (2, 12, 5000), (2, 8, 1000)):
        with pytest.raises(zoo.ZooError, match=r"\(B, 12, 1000\) at 100 Hz"):
            model(torch.randn(shape))


@pytest.mark.slow
def test_it_exports_with_a_subset_of_leads(tmp_path):
    pytest.importorskip("onnxruntime")
    torch.manual_seed(0)
    model = zoo.create("lead_net", width=0.25, leads=["V1", "II", "CM5"], multi_label=True)
    with torch.no_grad():
        for _ in range(30):
            model(model.example_batch(4))  # without batch statistics, hardly any signal would reach the output
    assert export_onnx(model, tmp_path / "model.onnx") < TOLERANCE


def test_the_statements_are_ptbxls_and_have_plain_names(need, model):
    assert list(STATEMENTS) == sorted(ptbxl.statements(need("ptbxl") / "ptbxl")) == list(model.labels)
    assert model.label_names["CLBBB"] == "complete left bundle branch block"
    assert zoo.create("mlp", labels=["PVC", "mine"]).label_names == {"PVC": "PVC", "mine": "mine"}


@pytest.mark.slow
def test_a_manifest_of_unnamed_leads_fine_tunes_without_saying_so(model, tmp_path, cli):
    rows = ["file,label,patient"]
    for number in range(10):
        np.save(tmp_path / f"{number}.npy", synthetic_ecg(number, 4, fs=100)[0].signal)
        rows.append(f"{number}.npy,{'ab'[number % 2]},p{number}")
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    zoo.save(model, weights := tmp_path / "model.safetensors")
    arguments = [tmp_path / "manifest.csv", "--fs", 100, "--freeze", "--out", tmp_path / "runs"]
    assert cli("finetune", weights, *arguments)[0] == 0
    assert zoo.load(tmp_path / "runs").spec.leads == ()


@pytest.fixture(scope="module")
def fold_9(need):
    need("ptbxl")
    split = zoo.get_task("ptbxl", labels="all").split("val")
    return [record.read_leads() for record in split.records], split.label


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "statement"),
    [
        (lambda one: one, "ASMI"),
        (lambda one: zoo.Recording(one.signals[:, 300:550], one.fs, leads=one.leads), "ASMI"),
        (lambda one: zoo.Recording(one.signals[1], one.fs), "AFIB"),
        (lambda one: zoo.Recording(-one.signals[1], one.fs), "AFIB"),
    ],
    ids=["whole", "2.5 s", "an unnamed lead", "turned over"],
)
def test_the_published_weights_read_what_they_promise(fold_9, change, statement):
    (recordings, truth), model = fold_9, zoo.create("lead_net", pretrained=True)
    features = torch.from_numpy(zoo.embed(list(map(change, recordings)), model))
    column = model.labels.index(statement)
    assert roc_auc_score(truth[:, column], model.head.classifier(features)[:, column].detach()) > 0.9


def test_weights_of_one_unnamed_lead_warn_when_asked_for_others():
    with pytest.warns(UserWarning, match="rows that this training never used"):
        zoo.create("lead_net.mitbih_common", pretrained=True, leads=["II"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        zoo.create("lead_net.mitbih_common", pretrained=True, leads=1)
        adapt(zoo.create("lead_net", pretrained=True, leads=1), leads=12)
