"""From a recording to a model's input and to its features."""

from dataclasses import replace

import numpy as np
import pytest
import torch

import zoo
from zoo.features import excerpts
from zoo.features.preparing import window_times
from zoo.inputs.cleaning import clean
from zoo.inputs.examples import Examples
from zoo.records.synthetic import synthetic_ecg

STRIPS = "light_cnn.af_or_not"


@pytest.mark.parametrize("name", ["beat_context", "fusion_transformer.mitbih_aami", "kachuee_cnn"])
def test_prepare_gives_what_training_gave(name):
    model, task = zoo.create(name, pretrained=True), zoo.get_task("synthetic", people=6, seconds=30)
    split = task.split("train")
    own = np.flatnonzero(split.record == 0)
    trained_on = Examples.of_task(task, split, model.spec).batch(own)
    prepared = zoo.prepare(split.records[0].read(), name)
    torch.testing.assert_close(prepared.tensors(), trained_on.tensors(), atol=0, rtol=0)
    assert model(prepared).shape == (len(own), len(model.labels))


def test_the_signal_passes_through_the_rate_that_training_used(four_leads, make_model):
    spec = {"fs": 250, "before": 1, "after": 1, "filters": [], "normalize": "none"}
    window = zoo.prepare(four_leads, make_model(provenance={"common_fs": 64}, spec=spec), times=3).signal[0, 0]
    np.testing.assert_array_equal(window, clean(four_leads.signal, 360, 250, via_fs=64)[500:1000])


def test_strips_cover_the_recording_and_beats_are_detected():
    recording, _ = synthetic_ecg(0, 25)
    assert window_times(recording, STRIPS).tolist() == [5, 12.5, 20]
    assert window_times(recording, zoo.create("light_cnn")).tolist() == [5, 12.5, 20]
    for model in ("light_cnn.mitbih_aami", zoo.create("kachuee_cnn")):
        detected = window_times(replace(recording, beats=None), model)
        np.testing.assert_allclose(detected, recording.beats / recording.fs, atol=0.02)


@pytest.mark.parametrize("name", [STRIPS, "beat_context"])
def test_a_recordings_vector_is_the_mean_of_its_windows(name):
    model, (recording, _) = zoo.create(name, pretrained=True, leads=2), synthetic_ecg(0, 700 if name == STRIPS else 40)
    recording = replace(recording, signal=np.outer([1, -0.5], recording.signal), lead=None, leads=["I", "II"])
    with torch.no_grad():
        expected = model.features(zoo.prepare(recording, model)).numpy()
    np.testing.assert_allclose(zoo.embed(recording, model, per="window"), expected, atol=1e-4)
    np.testing.assert_allclose(zoo.embed(recording, model), expected.mean(0), atol=1e-4)


@pytest.mark.parametrize("filling", [np.nan, 0.3])
def test_windows_without_signal_are_left_out(four_leads, filling):
    signal = four_leads.signal.copy()
    signal[3600:7200] = filling
    holed = zoo.Recording(signal, 360)
    assert window_times(holed, STRIPS).tolist() == [5, 25]
    np.testing.assert_allclose(zoo.embed(holed, STRIPS), zoo.embed(holed, STRIPS, times=[25, 5]), atol=1e-6)


def test_a_long_recording_is_cleaned_piece_by_piece(monkeypatch):
    (recording, _), times = synthetic_ecg(0, 400), [390, 5, 199.5, 200.5, 100]
    whole = zoo.embed(recording, "rr_fwave_cnn", "window", times)
    monkeypatch.setattr(excerpts, "PIECE_SECONDS", 100)
    np.testing.assert_allclose(zoo.embed(recording, "rr_fwave_cnn", "window", times), whole, atol=1e-3)
    parts = list(excerpts.pieces(recording, np.array(times), zoo.create("cnn11_2s").spec))
    assert len(parts) == 4 and max(part.recording.seconds for part in parts) == 100 + 2 * 62


def test_embedding_leaves_the_model_alone(four_leads):
    model = zoo.create(STRIPS, pretrained=True, leads=4)
    expected = zoo.embed(four_leads, model)
    next(module for module in model.train().modules() if isinstance(module, torch.nn.BatchNorm2d)).eval()
    modes = [module.training for module in model.modules()]
    state = {name: tensor.clone() for name, tensor in model.state_dict().items()}
    np.testing.assert_array_equal(zoo.embed(four_leads, model), expected)
    assert [module.training for module in model.modules()] == modes
    torch.testing.assert_close(model.state_dict(), state, atol=0, rtol=0)


def test_a_rewritten_weights_file_is_loaded_again(four_leads, tmp_path):
    for width in (1, 0.5):
        zoo.save(zoo.create("light_cnn", width=width), tmp_path / "model.safetensors")
        assert zoo.embed(four_leads, tmp_path).shape == (64 * width,)


def test_bad_input_is_explained(four_leads):
    flat = zoo.Recording(np.ones(3600), 360)
    for call, message in [
        (lambda: zoo.prepare(four_leads.signal, STRIPS), r"zoo\.Recording"),
        (lambda: zoo.prepare(four_leads, torch.nn.Identity()), "weights name"),
        (lambda: zoo.prepare(four_leads, STRIPS, times=[1, 3600]), "from 0 to 30"),
        (lambda: zoo.prepare(four_leads, STRIPS, times=[np.nan]), "holds nan"),
        (lambda: zoo.prepare(four_leads, STRIPS, times=[]), "shape"),
        (lambda: zoo.prepare(four_leads, STRIPS, times="soon"), "numbers"),
        (lambda: zoo.prepare(replace(four_leads, sex="woman"), STRIPS), "'F', 'M'"),
        (lambda: zoo.embed(four_leads, STRIPS, per="windows"), "Did you mean window"),
        (lambda: zoo.embed(zoo.Recording(np.zeros(0), 360), STRIPS), "empty"),
        (lambda: zoo.embed(flat, STRIPS), "flat"),
        (lambda: zoo.embed(flat, "beat_context"), "No beats"),
    ]:
        with pytest.raises(zoo.ZooError, match=message):
            call()


def test_the_command_keeps_files_and_features_in_step(four_leads, write_record, cli, tmp_path):
    shuffled, short = write_record(four_leads, "z", [2, 0, 3, 1]), write_record(four_leads, "a", [1, 3])
    files, out = [short, tmp_path / "absent.hea", shuffled, write_record(four_leads, "m")], tmp_path / "out.npz"
    with pytest.warns(UserWarning, match="lead I, V1"):
        status, printed, errors = cli("embed", *files, "--model", STRIPS, "--leads", "all", "--out", out)
    assert status == 1 and "absent.hea does not exist" in errors and "1 of 4" in errors and "I, II, V1, V5" in printed
    with np.load(out, allow_pickle=False) as stored:
        assert stored["files"].tolist() == [str(files[n]) for n in (0, 2, 3)]
        features = stored["features"]
    np.testing.assert_allclose(features[1], features[2], atol=1e-5)  # the size of a batch changes the last bits
    model = zoo.create(STRIPS, pretrained=True, leads=four_leads.leads)
    np.testing.assert_allclose(features[1], zoo.embed(shuffled, model), atol=1e-5)

    assert cli("embed", shuffled, "--model", STRIPS, "--lead", "V1", "--out", out)[0] == 0
    np.testing.assert_allclose(np.load(out)["features"][0], features[1].reshape(4, -1)[2], atol=1e-5)
    for flags, message in [
        (["--lead", "I", "--leads", "2", "--out", out], "only one"),
        (["--out", tmp_path / "out.csv"], "ends in .npz"),
        ([out, "--out", out], "would replace the input"),
    ]:
        assert message in cli("embed", shuffled, "--model", STRIPS, *flags)[2]
