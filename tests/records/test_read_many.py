import gzip
import json
import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from sleepecg import get_toy_ecg

import zoo
from zoo.records.leads import STANDARD_LEADS
from zoo.records.readers.text import cell_lists

IDS = ["a7", "b2", "c9"]


def hdf5(path, x, **options):
    with h5py.File(path, "w") as file:
        file.create_dataset("tracings", data=x.transpose(0, 2, 1), **options)
        file["exam_id"] = np.array(IDS, dtype="S")


def json_lines(path, records):
    path.write_text("\n".join(map(json.dumps, records)))


def by_lead(x):
    return [{"ecg_id": name, **dict(zip(STANDARD_LEADS, one.tolist()))} for name, one in zip(IDS, x)]  # noqa: B905


def lead_a_row(x):
    return [
        {"ecg_id": record["ecg_id"], "lead": lead, "signal": record[lead]}
        for record in by_lead(x)
        for lead in STANDARD_LEADS
    ]


def column_a_sample(x):
    return pd.DataFrame(x[:, 1]).add_prefix("s").assign(record_id=IDS)


TWELVE = {
    "stack.npy": lambda path, x: np.save(path, x),
    "leads_last.npy": lambda path, x: np.save(path, x.transpose(0, 2, 1)),
    "microvolts.npy": lambda path, x: np.save(path, np.rint(1000 * x).astype(np.int16)),
    "stack.npz": lambda path, x: np.savez_compressed(path, ecgs=x, ids=IDS),
    "stack.mat": lambda path, x: savemat(path, {"ecgs": x}),
    "plain.h5": hdf5,
    "chunked.h5": lambda path, x: hdf5(path, x, chunks=(2, 100, 1), compression="gzip"),
    "by_lead.jsonl": lambda path, x: json_lines(path, by_lead(x)),
    "lead_a_row.jsonl": lambda path, x: json_lines(path, lead_a_row(x)),
    "list.json": lambda path, x: path.write_text(json.dumps(by_lead(x), indent=1)),
    "by_lead.parquet": lambda path, x: pd.DataFrame(by_lead(x)).to_parquet(path),
    "nested.parquet": lambda path, x: pd.DataFrame({"id": [4, 9, 2], "ecg": x.tolist()}).to_parquet(path),
    "by_lead.csv": lambda path, x: pd.DataFrame(by_lead(x)).to_csv(path, index=False),
    "packed.jsonl.gz": lambda path, x: path.write_bytes(gzip.compress("\n".join(map(json.dumps, by_lead(x))).encode())),
}
ONE = {
    "labelled.npz": lambda path, x: np.savez(path, x=x[:, 1], y=[0, 1, 0]),
    "wide.csv": lambda path, x: column_a_sample(x).to_csv(path, index=False),
    "numbered.csv": lambda path, x: pd.DataFrame(x[:, 1]).assign(label=["AF", "N", "N"]).to_csv(path, index=False),
    "wide.parquet": lambda path, x: column_a_sample(x).to_parquet(path),
    "dated.jsonl": lambda path, x: json_lines(
        path, [{"date": f"2020-01-0{day}T08:00:00", "signal": one[1].tolist()} for day, one in enumerate(x, 1)]
    ),
}


@pytest.mark.parametrize("name", [*TWELVE, *ONE])
def test_each_ecg_is_read_on_its_own_and_read_refuses_the_file(name, twelve_leads, tmp_path):
    x, path = twelve_leads[0][:3], tmp_path / name
    (TWELVE | ONE)[name](path, x)
    recordings = zoo.read_many(path, fs=100)
    expected = x if name in TWELVE else x[:, 1:2]
    np.testing.assert_allclose([one.signals for one in recordings], expected, atol=1e-5)
    np.testing.assert_allclose(recordings[-1].signal, x[2, 1], atol=1e-5)
    with pytest.raises(zoo.ZooError, match=f"{name} holds several ECGs.*read_many"):
        zoo.read(path, fs=100)


def test_a_large_table_is_read_a_line_at_a_time(twelve_leads, tmp_path, monkeypatch):
    monkeypatch.setattr(cell_lists, "STREAMED_BYTES", 0)
    monkeypatch.setattr("zoo.records.readers.trace.MAX_MEMORY", 1000)
    for name in ("by_lead.csv", "by_lead.jsonl", "by_lead.parquet"):
        TWELVE[name](tmp_path / name, twelve_leads[0][:3])
        recordings = zoo.read_many(tmp_path / name, fs=100)
        assert recordings.ids == IDS and recordings[1].leads == STANDARD_LEADS


@pytest.mark.parametrize("streamed_bytes", [0, 1 << 20])
def test_a_footer_is_no_ecg_and_a_garbled_row_does_not_go_missing(streamed_bytes, resting, tmp_path, monkeypatch):
    monkeypatch.setattr(cell_lists, "STREAMED_BYTES", streamed_bytes)
    table = pd.DataFrame({"ecg_id": IDS, "signal": resting[:3, 1].tolist()}).to_csv(index=False)
    (tmp_path / "a.csv").write_text(table + "End of export\n")
    assert zoo.read_many(tmp_path / "a.csv", fs=120).ids == IDS
    (tmp_path / "a.csv").write_text(table.replace('b2,"[', 'b2,"[x'))
    with pytest.raises(zoo.ZooError, match="with text in it"):
        zoo.read_many(tmp_path / "a.csv", fs=120)


def test_rows_that_beat_apart_are_several_ecgs_and_leads_are_not(twelve_leads, tmp_path):
    signal, _ = get_toy_ecg()
    np.save(tmp_path / "people.npy", signal[: 4 * 3600].reshape(4, -1))
    with pytest.raises(zoo.ZooError, match="several ECGs"):
        zoo.read(tmp_path / "people.npy", fs=360, leads="all")
    assert len(zoo.read(tmp_path / "people.npy", fs=360, leads=[0, 1]).signals) == 2
    assert len(zoo.read_many(tmp_path / "people.npy", fs=360)) == 4
    np.save(tmp_path / "leads.npy", twelve_leads[0][0])
    (only,) = zoo.read_many(tmp_path / "leads.npy", fs=100)
    assert len(only.leads) == 12 and not any("several" in note for note in only.notes)


@pytest.mark.parametrize("extra", [lambda n: {"id": n}, lambda n: {"timestamp": 1.7e12 + 1000 * n}])
def test_packets_of_one_signal_stay_one_recording(extra, tmp_path):
    signal, fs = get_toy_ecg()
    packets = signal[: 20 * fs].reshape(20, fs).tolist()
    json_lines(tmp_path / "log.jsonl", [extra(n) | {"ecg": packet} for n, packet in enumerate(packets)])
    (only,) = zoo.read_many(tmp_path / "log.jsonl", fs=fs)
    np.testing.assert_allclose(only.signal, signal[: 20 * fs], atol=1e-5)


def test_the_sequence_slices_pickles_and_keeps_the_other_columns(twelve_leads, tmp_path):
    x = twelve_leads[0][:3]
    np.savez(tmp_path / "a.npz", x=x, exam_id=IDS, age=[50, 61, 72], sex=["F", "M", "F"], fs=100)
    recordings = pickle.loads(pickle.dumps(zoo.read_many(tmp_path / "a.npz", leads=["V1", "I"])))
    (last,) = recordings[np.array([False, False, True])]
    assert (last.name, last.age, last.sex, last.fs, last.leads) == ("a[c9]", 72, "F", 100, ("V1", "I"))
    np.testing.assert_array_equal(last.signals, x[2, [6, 0]])
    assert len(recordings[1:]) == 2 and recordings.columns["age"] == ["50", "61", "72"]
    with pytest.raises(IndexError):
        recordings[3]


def test_one_unit_serves_the_whole_file(twelve_leads, tmp_path):
    x = twelve_leads[0][:3] * np.array([1, 0.05, 1], dtype=np.float32)[:, None, None]
    np.save(tmp_path / "a.npy", x / 1000)
    np.testing.assert_allclose(zoo.read_many(tmp_path / "a.npy", fs=100)[1].signals, x[1], atol=1e-5)


def test_twelve_unnamed_rows_give_lead_two_in_memory_as_in_a_file(twelve_leads, tmp_path):
    x = twelve_leads[0][0]
    np.save(tmp_path / "a.npy", x)
    np.testing.assert_array_equal(zoo.Recording(x, 100).signal, x[1])
    np.testing.assert_array_equal(zoo.read(tmp_path / "a.npy", fs=100, units="mV").signal, x[1])


@pytest.mark.parametrize("name", ["many_readings.a.csv", "stack.a.npy", "tracings.a.hdf5", "ecg_a_row.a.parquet"])
def test_the_reference_files(name, shared):
    from zoo.records.qrs import detect_beats

    folder = shared / "recordings/hard"
    case = json.loads((folder / "expected.json").read_text())[name]
    recordings = zoo.read_many(folder / name, fs=case["fs"] if case["flags"] else None)
    for recording, expected in zip(recordings, case["recordings"], strict=True):
        padding = (recording.seconds - expected["seconds"]) / 2
        found = detect_beats(recording.signal, recording.fs) / recording.fs - padding
        assert np.mean([np.abs(found - time).min() < 0.1 for time in expected["beats"]]) > 0.85


def test_a_row_of_times_is_no_ecg_of_its_own(tmp_path):
    np.savetxt(tmp_path / "a.txt", [np.arange(3600) / 360, get_toy_ecg()[0][:3600]], "%.4f")
    (recording,) = zoo.read_many(tmp_path / "a.txt")
    assert recording.fs == 360 and len(recording.signals) == 1
