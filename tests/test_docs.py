"""The examples and links of the README, the docs and the notebook."""

import json
import re
from pathlib import Path

import h5py
import numpy as np
import pydicom
import pytest
from sleepecg import get_toy_ecg

import zoo
from zoo.models import MODELS

ROOT = Path(__file__).resolve().parents[1]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"```(python|py|yaml)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def dicom_dataset(**elements):
    made = pydicom.Dataset()
    made.update(elements)
    return made


@pytest.fixture
def readers_files(tmp_path):
    """Those that the docs' examples expect the reader to have."""
    signal, fs = get_toy_ecg()
    signal = signal[: 10 * fs]
    table = np.column_stack([np.arange(len(signal)) / fs, signal])
    np.savetxt(tmp_path / "export.csv", table, "%.6f", ",", header="time (s),II (mV)", comments="")
    with h5py.File(tmp_path / "exams.hdf5", "w") as file:
        file["tracings"], file["exam_id"] = np.tile(signal[:, None], (3, 1, 12)), [7, 8, 9]

    channel = dicom_dataset(
        ChannelSourceSequence=[dicom_dataset(CodeMeaning="Lead II")],
        ChannelSensitivity=1,
        ChannelSensitivityUnitsSequence=[dicom_dataset(CodeValue="uV")],
    )
    waveform = dicom_dataset(
        NumberOfWaveformSamples=len(signal),
        SamplingFrequency=fs,
        ChannelDefinitionSequence=[channel],
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        WaveformData=(1000 * signal).astype("<i2").tobytes(),
    )
    ecg = dicom_dataset(SOPClassUID=pydicom.uid.GeneralECGWaveformStorage, WaveformSequence=[waveform])
    ecg.save_as(tmp_path / "ecg.dcm", implicit_vr=True)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", (ROOT / page).read_text(encoding="utf-8")):
        assert (ROOT / page).parent.joinpath(target).exists(), target


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_examples_run(page, tmp_path, monkeypatch, readers_files, registries_restored):
    """A block that starts with `# file: NAME` is saved under that name; other Python blocks are run in order."""
    namespace, before = {}, set(MODELS)
    monkeypatch.chdir(tmp_path)
    for language, code in blocks(page):
        if named := re.match(r"# file: (\S+)", code):
            Path(named[1]).write_text(code, encoding="utf-8")
        elif language != "yaml":
            namespace |= {"zoo": zoo} if language == "py" else {}  # a fragment leaves its import out
            exec(code, namespace)
    if page == "docs/adding-a-model.md":
        assert set(MODELS) - before == {"tiny_cnn", "twelve_lead_cnn"} and "tiny_cnn" in zoo.list_models()
        assert namespace["result"].summary()["f1_V"] > 80 and namespace["model"].labels == ("N", "S", "V")


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    pytest.importorskip("onnxruntime")
    cells, namespace = json.loads((ROOT / "examples/tour.ipynb").read_text(encoding="utf-8"))["cells"], {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
    assert namespace["result"].mean_f1() > 90 and (tmp_path / "runs/tour/tuned.onnx").is_file()
    assert namespace["scores"].mean() > 0.9
