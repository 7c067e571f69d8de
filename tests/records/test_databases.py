"""The quirks of the real databases."""

import numpy as np
import pytest
import wfdb

from zoo import ZooError
from zoo.records.annotations import Annotations
from zoo.records.sources import PhysioNetRecord, physionet


@pytest.mark.parametrize(
    ("database", "name", "channel", "facts"),
    [
        ("mitdb", "100", 0, ("MLII", 69, "M")),
        ("mitdb", "114", 1, ("MLII", 72, "F")),
        ("mitdb", "102", 0, ("V5", 84, "F")),
        ("mitdb", "103", 0, ("MLII", None, "M")),
        ("svdb", "800", 0, ("ECG1", None, None)),
        ("vfdb", "418", 0, ("ECG", None, None)),
        ("cudb", "cu02", 0, ("ECG", None, None)),
        ("nstdb", "em", 0, ("noise1", None, None)),
        ("afpdb", "p01", 0, ("ECG0", None, None)),
        ("cinc2017", "A00004", 0, ("ECG", None, None)),
    ],
)
def test_records_equal_wfdbs_reading_of_the_right_lead(need, database, name, channel, facts):
    folder = need(database) / database / ("training2017" if database == "cinc2017" else "")
    recording, expected = PhysioNetRecord(database, name).read(), wfdb.rdrecord(str(folder / name))
    np.testing.assert_allclose(recording.signal, expected.p_signal[:, channel], atol=1e-6)
    assert (recording.fs, recording.lead, recording.age, recording.sex) == (expected.fs, *facts)
    every = PhysioNetRecord(database, name).read_leads()
    np.testing.assert_allclose(every.signals, expected.p_signal.T, atol=1e-6)
    np.testing.assert_array_equal(every.signal, recording.signal)
    assert list(every.leads) == expected.sig_name


def test_ludb_has_annotations_for_each_lead_and_no_reference_beats(need):
    path = str(need("ludb") / "ludb/data/1")
    record, expected = PhysioNetRecord("ludb", "1", lead=6), wfdb.rdrecord(path)
    np.testing.assert_allclose(record.read().signal, expected.p_signal[:, 6], atol=1e-6)
    np.testing.assert_allclose(record.read_leads().signals, expected.p_signal.T, atol=1e-6)
    assert record.annotations("v1").samples.tolist() == wfdb.rdann(path, "v1").sample.tolist()
    assert record.comments()[3] == "Rhythm: Sinus bradycardia."
    assert record.beat_times() is None and len(physionet("ludb")) == 200
    with pytest.raises(ZooError, match=r"no 'atr' annotations.*i, ii, iii"):
        record.annotations()


def test_flutter_waves_are_no_beats_and_open_brackets_run_to_the_end(need):
    need("mitdb", "cudb")
    annotations = PhysioNetRecord("mitdb", "207").annotations()
    assert "!" in annotations.symbols and len(annotations.beats()[0]) == 1860
    assert len(annotations.bracket_spans()) == 6
    every = [record.annotations() for record in physionet("cudb")]
    unclosed = [one for one in every if (one.symbols == "[").sum() > (one.symbols == "]").sum()]
    assert [one.bracket_spans()[-1, 1] for one in unclosed] == [127232] * 8
    assert sum(np.isnan(record.read().signal).any() for record in physionet("cudb")) == 28


def test_rhythm_notes_lose_their_nul(need):
    need("mitdb")
    assert PhysioNetRecord("mitdb", "201").annotations().rhythm_names() == {"AFIB", "N", "NOD", "SVTA", "T"}


def test_synonyms_and_the_rhythm_beneath_noise():
    notes = np.array(["(NSR", "(VFIB", "(NOISE", "(VF", "(N", "", ""])
    symbols, subtypes = np.array(list("+++++~~")), np.array([0, 0, 0, 0, 0, 2, -1])
    annotations = Annotations(np.arange(7) * 10, symbols, subtypes, notes, 250, 100)
    assert annotations.vf_spans().tolist() == [[10, 40]]
    assert annotations.rhythm_spans({"N"}).tolist() == [[0, 10], [40, 100]]
    assert annotations.noise_spans(0).tolist() == [[20, 30], [60, 100]]
    assert annotations.noise_spans(1).tolist() == [[20, 30], [50, 100]]
