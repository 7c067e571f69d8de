"""`zoo.read(..., leads=...)` on every kind of file."""

import mmap

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

import zoo
from zoo.records import spool
from zoo.records.synthetic import synthetic_ecg

FS = 250
MV = synthetic_ecg(0, 8, FS)[0].signal.astype(float)
TIME = np.arange(len(MV)) / FS
SIGNALS = {"V1": -0.5 * MV, "Resp": np.sin(TIME), "II": MV, "aVL": 0.1 * MV, "V2": 0 * MV}


@pytest.fixture(params=["a.hea", "a.edf", "a.csv", "a.npz"])
def path(request, tmp_path):
    table, gains = pd.DataFrame(SIGNALS), {"adc_gain": [5000] * 5, "baseline": [0] * 5}
    wfdb.wrsamp("a", FS, ["mV"] * 5, list(SIGNALS), table.to_numpy(), fmt=["16"] * 5, write_dir=str(tmp_path), **gains)
    settings = {"physical_dimension": "mV", "physical_range": (-5, 5)}
    edfio.Edf([edfio.EdfSignal(x, FS, label=name, **settings) for name, x in SIGNALS.items()]).write(tmp_path / "a.edf")
    (1000 * table).assign(time=TIME).to_csv(tmp_path / "a.csv", index=False)
    np.savez(tmp_path / "a.npz", fs=FS, **SIGNALS)
    return tmp_path / request.param


def test_all_means_every_ecg_lead_in_one_unit(path):
    recording = zoo.read(path, leads="all")
    assert recording.leads == ("V1", "II", "aVL", "V2") and recording.lead == "II"
    np.testing.assert_allclose(recording.signals, [SIGNALS[name] for name in recording.leads], atol=1e-3)
    np.testing.assert_array_equal(recording.signal, zoo.read(path).signal)
    assert "Lead V2 is flat." in recording.notes


def test_listed_leads_come_in_the_order_asked(path):
    recording = zoo.read(path, leads="ii, V6,0", lead="v1")
    assert recording.leads == ("II", "V6", "V1") and recording.lead == "V1"
    np.testing.assert_allclose(recording.signals, [MV, MV * np.nan, -0.5 * MV], atol=1e-3)
    np.testing.assert_array_equal(recording.signal, recording.signals[2])
    assert any("no lead V6" in note for note in recording.notes)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"leads": ["V5", "V6"]}, "none of the leads"),
        ({"leads": "I,II", "lead": "V1"}, "not among"),
        ({"leads": []}, "all"),
    ],
)
def test_leads_that_cannot_be_given_are_refused(path, flags, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.read(path, **flags)


def test_long_leads_are_spooled(path, monkeypatch):
    def is_in_a_file(array):
        return is_in_a_file(array.base) if isinstance(array, np.ndarray) else isinstance(array, mmap.mmap)

    expected = zoo.read(path, leads="all").signals
    monkeypatch.setattr(spool, "LONG", 10)
    recording = zoo.read(path, leads="all")
    assert is_in_a_file(recording.signals) and is_in_a_file(recording.signal) and not is_in_a_file(expected)
    spool.release(recording.signal)
    np.testing.assert_array_equal(recording.signals, expected)


def test_a_matrix_without_names_takes_those_asked_for(tmp_path):
    np.save(tmp_path / "a.npy", np.stack([-MV, MV]).T)
    assert zoo.read(tmp_path / "a.npy", fs=FS, leads="all").leads == ("", "")
    np.testing.assert_allclose(zoo.read(tmp_path / "a.npy", fs=FS, leads="I,II").signal, MV, atol=1e-6)


def test_leads_at_other_rates_are_brought_to_the_main_one(tmp_path):
    slow = edfio.EdfSignal(np.sin(TIME[::2]), FS / 2, label="V1", physical_dimension="mV")
    edfio.Edf([slow, edfio.EdfSignal(MV, FS, label="II", physical_dimension="mV")]).write(tmp_path / "a.edf")
    recording = zoo.read(tmp_path / "a.edf", leads="all")
    assert recording.fs == FS
    np.testing.assert_allclose(recording.signals, [np.sin(TIME), MV], atol=5e-3)


@pytest.mark.parametrize("path", ["a.hea"], indirect=True)
def test_a_short_wfdb_record_is_parsed_once_and_equals_one_read_in_pieces(path, monkeypatch):
    reads, read = [], wfdb.rdrecord
    monkeypatch.setattr(wfdb, "rdrecord", lambda *args, **kwargs: reads.append("record") or read(*args, **kwargs))
    monkeypatch.setattr(wfdb, "rdheader", lambda *args, parse=wfdb.rdheader: reads.append("header") or parse(*args))
    at_once = zoo.read(path, leads="all")
    assert reads == ["record"]
    monkeypatch.setattr("zoo.records.readers.formats.wfdb.SHORT_SAMPLES", 0)
    in_pieces = zoo.read(path, leads="all")
    np.testing.assert_array_equal(at_once.signals, in_pieces.signals)
    assert len(reads) > 2 and (at_once.leads, at_once.notes) == (in_pieces.leads, in_pieces.notes)
