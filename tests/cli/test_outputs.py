"""No command loses a file."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from sleepecg import get_toy_ecg

import zoo
from zoo.analysis.output.annotations import annotation_rows, is_annotations, write_annotations
from zoo.files import bundled

QUICK = ("--model", "mlp", "--fs", 360)


@pytest.fixture(scope="module")
def signal():
    return get_toy_ecg()[0]


@pytest.fixture
def ecg(signal, tmp_path):
    np.savetxt(tmp_path / "n01.csv", signal[:3600])
    return tmp_path / "n01.csv"


@pytest.mark.parametrize(
    ("command", "name", "content"),
    [
        ("predict", "labels.csv", "file,label\nn01.csv,AF\n"),
        ("predict", "mine.csv", "time_s,label\n0.5,N\n"),
        ("predict", "checked.csv", "time_s,label,p_N,p_V,checked\n0.5,N,1,0,yes\n"),
        ("predict", "a.json", '{"format": 1}'),
        ("predict", "a.html", "<!doctype html><title>Mine</title>"),
        ("predict", "a.ann", "theirs"),
        ("embed", "a.npz", "theirs"),
    ],
)
def test_only_its_own_output_is_replaced_unasked(cli, ecg, tmp_path, command, name, content):
    (out := tmp_path / name).write_text(content)
    status, printed, error = cli(command, ecg, *QUICK, "--out", out)
    assert status == 1 and name in error and "--overwrite" in error and not printed and out.read_text() == content
    assert cli(command, ecg, *QUICK, "--out", out, "--overwrite")[0] == 0 and out.read_bytes() != content.encode()
    assert cli(command, ecg, *QUICK, "--out", out)[0] == 0


def test_a_databases_annotations_and_a_users_arrays_are_kept(cli, ecg, tmp_path):
    wfdb.wrann("n01", "qrs", np.array([0, 100]), ["+", "N"], aux_note=["(N", ""], fs=360, write_dir=str(tmp_path))
    np.savez(tmp_path / "mine.npz", features=np.ones(3), y=np.ones(3))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "n01.qrs is not an earlier output" in cli("predict", ecg, *QUICK, "--annotator", "qrs")[2]
    assert "mine.npz is not an earlier output" in cli("embed", ecg, *QUICK, "--out", tmp_path / "mine.npz")[2]
    assert "replace the input" in cli("predict", ecg, *QUICK, "--out", ecg, "--overwrite")[2]
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_annotations_are_known_by_a_signature_that_readers_pass_over_or_by_their_limits(signal, tmp_path):
    analysis = zoo.predict(zoo.Recording(signal[:3600], 360), "mlp")
    samples, symbols, notes = zip(*annotation_rows(analysis), strict=True)
    wfdb.wrann("old", "zoo", np.array(samples), list(symbols), aux_note=list(notes), fs=360, write_dir=str(tmp_path))
    assert is_annotations(tmp_path / "old.zoo")

    complete = replace(analysis, looked_for=(*analysis.looked_for, *analysis.not_looked_for))
    write_annotations(complete, tmp_path / "new.zoo")
    assert is_annotations(tmp_path / "new.zoo")
    assert wfdb.rdann(str(tmp_path / "new"), "zoo").symbol == [row[1] for row in annotation_rows(complete)]


@pytest.mark.slow
def test_each_input_gets_a_file_of_its_own(cli, signal, tmp_path):
    names = ["a/ecg.csv", "b/ecg.csv", "ecg-1.csv", "c/ECG.csv", "a/ecg.txt", "x.0.csv"]
    for seconds, name in enumerate(names, 6):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(tmp_path / name, signal[: seconds * 360])
    np.save(tmp_path / "x.npy", signal[: 2 * 12 * 360].reshape(2, 1, -1))
    files = [tmp_path / name for name in (*names, "x.npy")]
    for _ in range(2):
        assert cli("predict", *files, *QUICK, "--out", tmp_path / "r.json", "--annotator", "zoo")[0] == 0
    seconds = {path.name: json.loads(path.read_text())["summary"]["duration_s"] for path in tmp_path.glob("r.*")}
    assert sorted(seconds.values()) == [6, 7, 8, 9, 10, 11, 12, 12] and seconds["r.ecg-1.json"] == 8
    assert len(list(tmp_path.rglob("*.zoo"))) == 8


@pytest.mark.slow
def test_export_keeps_someone_elses_model(cli, tmp_path):
    onnx = pytest.importorskip("onnx")
    onnx.save(onnx.helper.make_model(onnx.helper.make_graph([], "theirs", [], [])), out := tmp_path / "model.onnx")
    before = out.read_bytes()
    assert "model.onnx is not an earlier output" in cli("export", "mlp", "--out", out)[2] and out.read_bytes() == before
    assert cli("export", "mlp", "--out", out, "--overwrite")[0] == cli("export", "mlp", "--out", out)[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["leaderboard.md", "docs/leaderboard/settings.md", "docs/images/score-latency.png"])
def test_leaderboard_keeps_someone_elses_page_or_image(cli, tmp_path, name):
    shutil.copytree(bundled("results") / "mitbih_aami", tmp_path / "results/mitbih_aami", ignore=all_but_mlp)
    (theirs := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    theirs.write_text("# Leaderboard\n\nOurs.")
    command = ("leaderboard", tmp_path / "results")
    assert f"{theirs.name} is not an earlier output" in cli(*command)[2] and theirs.read_text().endswith("Ours.")
    assert cli(*command, "--overwrite")[0] == cli(*command)[0] == cli(*command, "--check")[0] == 0


def all_but_mlp(folder, names):
    return [name for name in names if not name.startswith("mlp.")]
