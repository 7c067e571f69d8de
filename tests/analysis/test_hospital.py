"""Resting ECGs as hospitals and public sets store them, through `embed` and `predict`."""

import csv
import json
import warnings

import h5py
import numpy as np
import pytest
import torch

import zoo
from zoo.analysis.resting.statements import ON_VOLTAGE
from zoo.records.leads import STANDARD_LEADS
from zoo.records.sources import PhysioNetRecord

EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
MIMIC = ["I", "II", "III", "aVR", "aVF", "aVL", *STANDARD_LEADS[6:]]
AS_CLEAN = ["avf_before_avl.npy", "other_order.npy", "derived_last.npy", "one_untitled.csv", "eight_leads.npz"]
AS_CLEAN += ["counts.npy", "long_table.csv", "four_axes.npy", "E0001.hea", "two_rates.mat", "muse.xml"]
AS_CLEAN += ["cardiosoft.xml"]
NOT_LOOKED_FOR = "statements that rest on voltage"


@pytest.fixture(scope="module")
def hospital(shared):
    return shared / "recordings/hospital"


@pytest.fixture(scope="module")
def x(need):
    """Training records, in mV. The first has LVH, and the second a left bundle branch block."""
    need("ptbxl")
    numbers = (138, 256, 1, 2, 3, 4)
    return np.stack([PhysioNetRecord("ptbxl", f"{number:05}_lr").read_leads().signals for number in numbers])


@pytest.fixture(scope="module")
def features(x):
    return zoo.embed(x, "lead_net", fs=100)


def rows(x, leads):
    return x[..., [STANDARD_LEADS.index(lead) for lead in leads], :]


def z_scored(x, axes=-1):
    return (x - x.mean(axes, keepdims=True)) / x.std(axes, keepdims=True)


def assert_alike(found, expected, tolerance=0.03):
    """To within what rounding to a few µV does. Swapping aVL and aVF moves the features by far more."""
    assert found.shape == expected.shape
    assert (np.linalg.norm(found - expected, axis=-1) / np.linalg.norm(expected, axis=-1)).max() < tolerance


def summaries(cli, folder, *arguments):
    status, printed, error = cli("predict", *arguments, "--out", folder / "out.json")
    assert status == 0, error
    return [json.loads(path.read_text())["summary"] for path in sorted(folder.glob("out*.json"))], printed


def assert_same_statements(summary, signals):
    expected = zoo.predict(zoo.Recording(signals, 100, leads=STANDARD_LEADS), "lead_net").overall.probabilities
    found = summary["overall"]["probabilities"]
    assert "LVH" in found and found == pytest.approx({code: expected[code] for code in found}, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("name", AS_CLEAN)
def test_each_hospital_file_gives_the_clean_features_and_statements(hospital, cli, tmp_path, name):
    case, clean = json.loads((hospital / "expected.json").read_text())[name], np.load(hospital / "clean.npy")
    clean = clean[: len(case["ptbxl_ids"])]
    clean = clean if clean.shape[1] == 12 else clean.transpose(0, 2, 1)
    expected = zoo.embed(clean, "lead_net", fs=100)
    assert_alike(np.atleast_2d(zoo.embed(hospital / name, "lead_net", **case["arguments"])), expected)
    if name.endswith(".npy"):
        assert_alike(zoo.embed(np.load(hospital / name), "lead_net", **case["arguments"]), expected)

    flags = [part for key, value in case["arguments"].items() for part in (f"--{key}", value)]
    assert cli("embed", hospital / name, "--model", "lead_net", *flags, "--out", tmp_path / "out.npz")[0] == 0
    assert_alike(np.load(tmp_path / "out.npz")["features"], expected)
    found, printed = summaries(cli, tmp_path, hospital / name, *flags, "--model", "lead_net")
    for summary, signals in zip(found, clean, strict=True):
        assert_same_statements(summary, signals)
    assert "PLACEHOLDER" not in printed + json.dumps(found)


@pytest.mark.slow
def test_the_hospital_files_that_are_scaled_padded_or_small(hospital, cli, tmp_path):
    def predicted(name, fs):
        (folder := tmp_path / name).mkdir()
        return summaries(cli, folder, hospital / name, "--fs", fs, "--out", folder / "out.html")[0]

    for summary in predicted("z_scored.npy", 100):
        assert "NORM" in summary["overall"]["labels"] and NOT_LOOKED_FOR in summary["not_looked_for"]
        assert ON_VOLTAGE.isdisjoint(summary["overall"]["probabilities"])
    assert np.isfinite(zoo.embed(hospital / "z_scored.npy", "lead_net", fs=100)).all()
    for summary in predicted("padded.hdf5", 400):
        assert 5 < summary["beats"] == summary["labels"]["N"]["count"] and set(summary["episodes"]) == {"gap"}
    (summary,) = predicted("small_ii.csv", 100)
    assert_same_statements(summary, np.genfromtxt(hospital / "small_ii.csv", delimiter=",", skip_header=1).T)
    assert "PLACEHOLDER" not in json.dumps(predicted("muse.xml", 100))
    page = (tmp_path / "muse.xml/out.html").read_text()
    assert "Age 50, female" in page and "PLACEHOLDER" not in page and "not recorded" not in page


@pytest.mark.slow
@pytest.mark.parametrize("order", [MIMIC, [*EIGHT, "III", "aVR", "aVL", "aVF"], [*STANDARD_LEADS[6:], *MIMIC[:6]]])
def test_unnamed_rows_are_put_in_order_in_every_form(x, features, order, tmp_path):
    stored, paths = rows(x, order), [tmp_path / f"{number}.csv" for number in range(len(x))]
    for path, signals in zip(paths, stored, strict=True):
        np.savetxt(path, signals.T, "%.3f", ",")
    recordings = [zoo.Recording(signals, 100) for signals in stored]
    for form in (stored, stored.transpose(0, 2, 1)[:, None], list(stored), recordings, paths):
        assert_alike(zoo.embed(form, "lead_net", fs=100), features, 1e-4)
    assert_alike(zoo.embed([paths[0], *recordings[1:3], paths[3]], "lead_net", fs=100), features[:4], 1e-4)
    for one in (stored[0], stored[0].T, recordings[0]):
        assert_alike(zoo.embed(one, "lead_net", fs=100), features[0], 1e-4)
    torch.testing.assert_close(
        zoo.prepare(stored, "lead_net", fs=100).signal, zoo.prepare(x, "lead_net", fs=100).signal
    )
    assert_same_statements(zoo.predict(recordings[0], "lead_net").summary(), x[0])


def test_twelve_ecgs_of_one_lead_stay_twelve(x):
    with warnings.catch_warnings(action="error"):
        assert len(zoo.embed(np.concatenate([x[:, 1], x[:, 10, ::-1]]), "light_cnn.af_or_not", fs=100)) == 12


def test_names_that_the_signals_belie_are_refused_and_not_read_as_one_lead(x, cli, tmp_path):
    np.savetxt(
        path := tmp_path / "ecg.csv", rows(x[2], MIMIC).T, "%.3f", ",", header=",".join(STANDARD_LEADS), comments=""
    )
    status, printed, error = cli("predict", path, "--fs", 100)
    assert status == 1 and not printed and "aVL holds aVF" in error
    for given in (path, zoo.Recording(rows(x[2], MIMIC), 100, leads=STANDARD_LEADS)):
        with pytest.raises(zoo.ZooError, match="aVL holds aVF"):
            zoo.predict(given, fs=100)


@pytest.mark.slow
def test_eight_unnamed_rows_can_be_named_wherever_a_message_asks(x, features, cli, tmp_path):
    eight, out = rows(x, EIGHT), tmp_path / "out.npz"
    np.save(stack := tmp_path / "stack.npy", eight)
    np.savetxt(path := tmp_path / "ecg.csv", eight[0].T, "%.3f", ",")
    for given in (eight, stack, zoo.read_many(stack, fs=100), [zoo.Recording(one, 100) for one in eight]):
        with pytest.raises(zoo.ZooError, match="leads= in Python"):
            zoo.embed(given, "lead_net", fs=100)
        assert_alike(zoo.embed(given, "lead_net", fs=100, leads=EIGHT), features)
    assert_alike(zoo.ECGEmbedder("lead_net", fs=100, leads=EIGHT).fit_transform(eight), features)
    command, naming = ("embed", stack, "--model", "lead_net", "--fs", 100, "--out", out), ("--leads", ",".join(EIGHT))
    assert "--leads" in cli(*command)[2] and cli(*command, *naming)[0] == 0
    assert_alike(np.load(out)["features"], features)

    (unnamed,), printed = summaries(cli, tmp_path, path, "--fs", 100)
    assert "overall" not in unnamed and "--leads" in printed
    (named,), _ = summaries(cli, tmp_path, path, "--fs", 100, *naming)
    assert_same_statements(named, x[0])
    assert list(named["quality"]) == list(STANDARD_LEADS)
    for given in (path, zoo.Recording(eight[0], 100)):
        assert_same_statements(zoo.predict(given, "lead_net", fs=100, leads=EIGHT).summary(), x[0])


def test_a_data_frames_columns_name_the_leads(x, features):
    pandas = pytest.importorskip("pandas")
    order = STANDARD_LEADS[::-1]
    frames = [pandas.DataFrame(rows(one, order).T, columns=order).assign(time=np.arange(1000) / 100) for one in x]
    assert_alike(zoo.embed(frames[0], "lead_net", fs=100), features[0], 1e-4)
    assert_alike(zoo.embed(frames[0][EIGHT], "lead_net", fs=100), features[0])
    assert_alike(zoo.embed(frames, "lead_net", fs=100), features, 1e-4)
    long = pandas.concat([frame.assign(ecg_id=9 - number) for number, frame in enumerate(frames)])
    assert_alike(zoo.embed(long, "lead_net", fs=100), features, 1e-4)


@pytest.mark.slow
def test_counts_need_their_step_for_statements_on_voltage(x, features, cli, tmp_path):
    np.save(path := tmp_path / "counts.npy", counts := np.rint(x / 0.005).astype(np.int16))
    assert_alike(zoo.embed(counts, "lead_net", fs=100, units=0.005), features)
    found, _ = summaries(cli, tmp_path, path, "--fs", 100, "--units", 0.005, "--model", "lead_net")
    assert "LVH" in found[0]["overall"]["labels"] and NOT_LOOKED_FOR not in found[0]["not_looked_for"]
    for summary in summaries(cli, tmp_path, path, "--fs", 100, "--model", "lead_net")[0]:
        assert summary["scale"] == "unknown" and ON_VOLTAGE.isdisjoint(summary["overall"]["probabilities"])


def test_a_recording_in_microvolts_is_converted(x, features):
    with pytest.warns(UserWarning, match="taken as µV"):
        assert_alike(zoo.embed([zoo.Recording(1000 * one, 100) for one in x], "lead_net"), features, 1e-4)
        assert_same_statements(zoo.predict(zoo.Recording(1000 * x[2], 100), "lead_net").summary(), x[2])


@pytest.mark.slow
@pytest.mark.parametrize("model", ["default", "lead_net"])
@pytest.mark.parametrize("axes", [-1, (0, 2)])
def test_every_output_leaves_out_what_rests_on_a_lost_scale_and_says_so(x, cli, tmp_path, model, axes):
    np.savetxt(path := tmp_path / "ecg.csv", z_scored(x, axes)[1].T, "%.4f", ",")
    outs = [part for kind in ("csv", "html", "ann") for part in ("--out", tmp_path / f"out.{kind}")]
    for _ in range(2):  # it knows these outputs for its own
        (summary,), printed = summaries(cli, tmp_path, path, "--fs", 100, "--model", model, *outs)
    assert summary["scale"] == "lost" and "CLBBB" in summary["overall"]["labels"]
    for text in (printed, *(path.read_text(errors="ignore") for path in tmp_path.glob("out.*"))):
        assert NOT_LOOKED_FOR in text and "LVH" not in text and "VOLT" not in text and "mm/mV" not in text
    assert {row["not_looked_for"] for row in csv.DictReader((tmp_path / "out.csv").open())} == {NOT_LOOKED_FOR}


def test_a_z_scored_recording_made_in_memory_is_no_hypertrophy(x):
    analysis = zoo.predict(zoo.Recording(z_scored(x[2]), 100))
    assert "NORM" in analysis.overall.labels and analysis.not_looked_for == (NOT_LOOKED_FOR,)


@pytest.mark.slow
@pytest.mark.parametrize(("level", "before", "after"), [(0, 12, 12), (0, 0, 700), (-3, 300, 300)])
def test_padding_makes_no_beats_and_takes_no_window(x, features, cli, tmp_path, level, before, after):
    padded = np.pad(x[2:5] + 1, [(0, 0), (0, 0), (before, after)], constant_values=level)
    assert_alike(zoo.embed(padded, "lead_net", fs=100), features[2:5], 0.08)
    with h5py.File(path := tmp_path / "exams.hdf5", "w") as file:
        file["tracings"] = padded.transpose(0, 2, 1)
    for summary, signals, clean in zip(summaries(cli, tmp_path, path, "--fs", 100)[0], padded, x[2:5], strict=True):
        expected, made = (zoo.predict(zoo.Recording(one, 100)).beats for one in (clean, signals))
        assert summary["labels"]["N"]["count"] == summary["beats"] == len(made)
        distances = np.abs(made.time_s[:, None] - before / 100 - expected.time_s)
        is_whole = (expected.time_s > 0.1) & (expected.time_s < 9.9)
        assert distances.min(1).max() < 0.02 and distances.min(0)[is_whole].max() < 0.02
