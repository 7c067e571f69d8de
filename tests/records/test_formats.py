"""Binary, packed and XML files: reading them, refusing them, and keeping within limits."""

import bz2
import gzip
import json
import lzma
import sys
import tracemalloc
import zipfile
from datetime import datetime, timedelta

import edfio
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pydicom
import pytest
import wfdb
from scipy.io import savemat

import zoo
from zoo.records.qrs import detect_beats
from zoo.records.readers import trace
from zoo.records.synthetic import synthetic_ecg

FS = 250
UV = np.rint(1000 * synthetic_ecg(0, 8, FS)[0].signal).astype(np.int16)
MV, TIME = UV / 1000, np.arange(len(UV)) / FS
TABLE = pd.DataFrame({"time (s)": TIME, "I (mV)": -MV, "II (mV)": MV})
CSV = TABLE.to_csv(index=False).encode()


def dataset(**elements):
    made = pydicom.Dataset()
    for name, value in elements.items():
        setattr(made, name, value)
    return made


def write_dicom(path, syntax=pydicom.uid.ExplicitVRLittleEndian, samples=UV):
    def channel(code):
        return dataset(
            ChannelSourceSequence=[dataset(CodeValue=code)],
            ChannelSensitivity=0.25,
            ChannelSensitivityCorrectionFactor=2,
            ChannelBaseline=10,
            ChannelSensitivityUnitsSequence=[dataset(CodeValue="uV")],
        )

    def group(values):
        return dataset(
            NumberOfWaveformSamples=len(values),
            SamplingFrequency=FS,
            ChannelDefinitionSequence=[channel("5.6.3-9-1"), channel("2:2")],
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformData=(2 * (np.column_stack([-values, values]) - 10)).astype("<i2").tobytes(),
        )

    patient = {"PatientName": "Secret^Jo", "PatientBirthDate": "19511224", "PatientAge": "072Y", "PatientSex": "F"}
    file = dataset(SOPClassUID=pydicom.uid.GeneralECGWaveformStorage, SOPInstanceUID="1.2.3", **patient)
    file.WaveformSequence = [group(samples[:300]), group(samples)]
    file.file_meta = pydicom.dataset.FileMetaDataset(dataset(TransferSyntaxUID=syntax))
    file.save_as(path, enforce_file_format=True)


def aecg(doctype=""):
    def sequence_set(values):
        leads = "".join(
            f'<component><sequence><code code="MDC_ECG_LEAD_{name}"/><value><origin value="0.01" unit="mV"/>'
            f'<scale value="0.5" unit="uV"/><digits>{" ".join(map(str, 2 * (sign * values - 10)))}</digits></value>'
            "</sequence></component>"
            for name, sign in (("I", -1), ("II", 1))
        )
        time = '<sequence><code code="TIME_RELATIVE"/><value><increment value="4" unit="ms"/></value></sequence>'
        return f"<component><sequenceSet><component>{time}</component>{leads}</sequenceSet></component>"

    person = '<name>Jo Secret</name><administrativeGenderCode code="F"/><birthTime value="19511224"/>'
    median = f"<derivation><derivedSeries>{sequence_set(UV[:300])}</derivedSeries></derivation>"
    return (
        f'<?xml version="1.0"?>{doctype}<AnnotatedECG xmlns="urn:hl7-org:v3"><subject>{person}</subject>'
        f"<component><series>{median}{sequence_set(UV)}</series></component></AnnotatedECG>"
    )


def write_workbook(path):
    book = openpyxl.Workbook()
    for row in (["Name", "Jo Secret"], ["Unit", "mV"]):
        book.active.append(row)
    sheet = book.create_sheet()
    for row in (["Resting ECG"], [], ["Time", "I", "II"]):
        sheet.append(row)
    for seconds, value in zip(TIME, MV, strict=True):
        sheet.append([datetime(2024, 1, 2) + timedelta(seconds=seconds), -value, value])
    book.save(path)


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file.attrs["patient"] = "Jo Secret"
        signals = file.create_dataset("session/signals", data=np.column_stack([-UV, UV]), compression="gzip")
        signals.attrs.update(sampling_rate=FS, units="uV", lead_names=["I", "II"])
        file["elsewhere"] = h5py.ExternalLink("missing.h5", "/")


def write_matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:

        def text(name, value):
            characters = file.create_dataset(name, data=np.array([[ord(letter)] for letter in value], np.uint16))
            characters.attrs["MATLAB_class"] = np.bytes_("char")
            return characters.ref

        file["record/data"], file["record/Fs"] = np.stack([-MV, MV]), [[float(FS)]]
        text("record/units", "mV")
        file["record/labels"] = np.array([[text("#refs#/a", "I")], [text("#refs#/b", "II")]], h5py.ref_dtype)


def write_bdf(path):
    signals = [edfio.BdfSignal(x, FS, label=name, physical_dimension="mV") for name, x in (("I", -MV), ("II", MV))]
    edfio.Bdf([*signals, edfio.BdfSignal(TIME // 1, FS, label="Status")], annotations=[]).write(path)


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def write_wfdb(folder, names, signals):
    count = len(names)
    gains = {"fmt": ["16"] * count, "adc_gain": [1000] * count, "baseline": [0] * count}
    wfdb.wrsamp("r", FS, ["mV"] * count, names, np.column_stack(signals), write_dir=str(folder), **gains)


def write_zipped_wfdb(path):
    write_wfdb(path.parent, ["I", "II"], [-MV, MV])
    write_zip(path, {f"db/{name}": path.with_name(name).read_bytes() for name in ("r.dat", "r.hea")})


BIOPAC = {"data": np.column_stack([-MV, MV]), "isi": 4, "isi_units": "ms", "labels": ["I", "II"], "units": ["mV", "mV"]}
CHANNELS = np.array([("I", -MV), ("II", MV)], dtype=[("label", "O"), ("values", "O")])
PACKETS = {"time_ms": range(0, 4 * len(UV), 80), "I": list(-UV.reshape(-1, 20)), "II": list(UV.reshape(-1, 20))}
WRITERS = {
    "a.dcm": write_dicom,
    "deflated": lambda path: write_dicom(path, pydicom.uid.DeflatedExplicitVRLittleEndian),
    "a.xml": lambda path: path.write_text(aecg()),
    "a.xlsx": write_workbook,
    "a.h5": write_hdf5,
    "v73.mat": write_matlab_73,
    "biopac.mat": lambda path: savemat(path, BIOPAC, do_compression=True),
    "structs.mat": lambda path: savemat(path, {"study": {"header": {"fs": FS}, "channels": CHANNELS}}),
    "a.bdf": write_bdf,
    "a.parquet": TABLE.to_parquet,
    "dates.parquet": TABLE.iloc[:, 1:]
    .set_index(pd.date_range("2024", periods=len(UV), freq="4ms", tz="UTC"))
    .to_parquet,
    "packets.parquet": pd.DataFrame(PACKETS).to_parquet,
    "a.csv.gz": lambda path: path.write_bytes(gzip.compress(CSV)),
    "a.csv.bz2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "a.xml.xz": lambda path: path.write_bytes(lzma.compress(aecg().encode())),
    "a.zip": lambda path: write_zip(path, {"README.txt": "Hello", "__MACOSX/._a.csv": "x", "../export/a.csv": CSV}),
    "wfdb.zip": write_zipped_wfdb,
}


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    WRITERS[request.param](tmp_path / request.param)
    return tmp_path / request.param


def test_every_format_gives_its_leads(path):
    recording = zoo.read(path, leads="all")
    assert (recording.fs, recording.leads, recording.name) == (FS, ("I", "II"), path.name.partition(".")[0])
    np.testing.assert_allclose(recording.signals, [-MV, MV], atol=1e-5)
    np.testing.assert_array_equal(zoo.read(path).signal, recording.signals[1])
    assert "Secret" not in repr(recording) and "1951" not in repr(recording)


def test_every_format_is_refused_when_truncated_or_over_the_limit(path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(zoo.ZooError, match=f"{path.name} .*the limit is"):
        patch.setattr(trace, "MAX_SAMPLES", 1000)
        zoo.read(path)
    kept = 1500 if path.suffix == ".bdf" else path.stat().st_size * 2 // 3  # whole records of a BDF would be read
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(zoo.ZooError, match=f"{path.name} is truncated") as refusal:
        zoo.read(path)
    assert "Secret" not in str(refusal.value)


def test_age_and_sex_are_read(tmp_path):
    write_dicom(tmp_path / "a.dcm")
    savemat(tmp_path / "a.mat", {"ECG": {"sex": "Female", "age": 72, "data": np.outer(np.arange(12), MV)}})
    for recording in (zoo.read(tmp_path / "a.dcm"), zoo.read(tmp_path / "a.mat", fs=FS)):
        assert (recording.age, recording.sex) == (72, "F")
        np.testing.assert_allclose(recording.signal, MV, atol=1e-5)


@pytest.mark.parametrize("names", [["CM2", "ML5"], ["V1-V2", "CC5"], ["chest", "back"]])
def test_unfamiliar_lead_names(tmp_path, names):
    signals = {"belt": np.sin(TIME), names[0]: MV, names[1]: -MV}
    write_wfdb(tmp_path, list(signals), list(signals.values()))
    edf = edfio.Edf([edfio.EdfSignal(x, FS, label=name, physical_dimension="mV") for name, x in signals.items()])
    edf.write(tmp_path / "r.edf")
    for name in ("r.hea", "r.edf"):
        assert zoo.read(tmp_path / name).lead == names[0]
        assert zoo.read(tmp_path / name, leads="all").leads == tuple(names)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(16) + b"SCPECG" + bytes(99), "SCP-ECG.*save2gdf"),
        (b"ISHNE1.0" + bytes(99), "ISHNE.*EDF"),
        (b"ALIVE" + bytes(99), "Kardia.*EDF"),
        (b"%PDF-1.7", "PDF.*CSV"),
        (b"<RestingECG><Name>Secret</Name></RestingECG>", "GE MUSE.*rhythm strip"),
        (b"<Secret><a/></Secret>", "XML, but not HL7"),
        (aecg('<!DOCTYPE a [<!ENTITY b "c">]>').encode(), "entities"),
        (gzip.compress(gzip.compress(CSV)), "archive within"),
        (gzip.compress(b"time,ecg\n"), "ecg.bin holds no samples"),
    ],
    ids=range(9),
)
def test_what_is_not_read_is_named(tmp_path, content, message):
    (tmp_path / "ecg.bin").write_bytes(content)
    with pytest.raises(zoo.ZooError, match=message) as refusal:
        zoo.read(tmp_path / "ecg.bin")
    assert "Secret" not in str(refusal.value)


def test_a_zip_of_several_recordings_lists_them(tmp_path):
    write_zip(tmp_path / "a.zip", {"one.csv": CSV, "two.csv": CSV})
    with pytest.raises(zoo.ZooError, match=r"one\.csv, two\.csv"):
        zoo.read(tmp_path / "a.zip")


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    write_hdf5(tmp_path / "a.h5")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(zoo.ZooError, match=r"install .\.\[formats\]"):
        zoo.read(tmp_path / "a.h5")


BULK = 30_000_000
BOMBS = {
    "rows.csv.gz": lambda path: path.write_bytes(gzip.compress(b"1\n" * (BULK // 2), 1)),
    "line.csv.gz": lambda path: path.write_bytes(gzip.compress(b"1," * (BULK // 2), 1)),
    "a.json.gz": lambda path: path.write_bytes(gzip.compress(b"[" + b"[]," * (BULK // 3), 1)),
    "a.zip": lambda path: write_zip(path, {"a.csv": b"1\n" * (BULK // 2)}),
    "a.xlsx": lambda path: write_zip(path, {"xl/workbook.xml": b" " * BULK}),
    "a.npz": lambda path: np.savez_compressed(path, ecg=np.zeros(BULK, np.int8)),
    "a.mat": lambda path: savemat(path, {"in": {"ecg": np.zeros(BULK, np.int8)}}, do_compression=True),
    "a.dcm": lambda path: write_dicom(path, pydicom.uid.DeflatedExplicitVRLittleEndian, np.zeros(BULK // 4, np.int16)),
}


@pytest.mark.parametrize("name", BOMBS)
def test_limits_hold_after_unpacking_and_take_little_memory(tmp_path, monkeypatch, name):
    BOMBS[name](tmp_path / name)
    monkeypatch.setattr(trace, "MAX_SAMPLES", BULK // 20)
    monkeypatch.setattr(trace, "MAX_MEMORY", BULK // 2)
    tracemalloc.start()
    try:
        with pytest.raises(zoo.ZooError, match="the limit is"):
            zoo.read(tmp_path / name, fs=FS)
        assert tracemalloc.get_traced_memory()[1] < BULK / 2
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_the_device_files_give_their_rate_and_their_beats(shared):
    folder = shared / "recordings/more"
    expected = json.loads((folder / "expected.json").read_text())
    gaps = {"packet_stamps_dropout.csv": (11.23, 19.09), "arduino_leads_off.txt": (12.0, 12.8)}
    for name, case in expected["files"].items():
        flags = {flag[2:]: int(value) for flag, value in zip(case["flags"][::2], case["flags"][1::2], strict=True)}
        recording = zoo.read(folder / name, **flags)
        assert recording.fs == pytest.approx(case["fs"], rel=0.005), name

        reference = np.array([time for time, _ in expected["beats"]])
        if name == "pause_6s.csv":
            reference += 6 * (reference > 14.18)
        start, stop = gaps.get(name, (0, 0))
        assert np.isnan(recording.signal).sum() / recording.fs == pytest.approx(stop - start, abs=0.02), name
        reference = reference[(reference < start) | (reference > stop)]
        found = detect_beats(recording.signal, recording.fs) / recording.fs
        for beats, others in ((reference, found), (found, reference)):
            inner = beats[(beats > 1) & (beats < case["seconds"] - 1)]
            assert np.abs(inner[:, None] - others).min(axis=1).max() <= 0.15, name
