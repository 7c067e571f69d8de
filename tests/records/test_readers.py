"""`zoo.read` on files as people bring them."""

import json

import edfio
import numpy as np
import pytest
import wfdb
from scipy.io import savemat

import zoo
from zoo.records.readers import trace
from zoo.records.readers.formats import text
from zoo.records.synthetic import synthetic_ecg

FS = 250
MV = np.round(synthetic_ecg(0, 12, FS)[0].signal.astype(float), 6)
TIME = np.arange(len(MV)) / FS


def rows(template, *columns):
    return "".join(template.format(*values) + "\n" for values in zip(*columns, strict=True))


def clock(seconds):
    return [f"{int(s // 3600 % 24):02}:{int(s // 60 % 60):02}:{s % 60:06.3f}" for s in seconds]


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **flags):
        (tmp_path / "ecg.csv").write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return zoo.read(tmp_path / "ecg.csv", **flags)

    return read


def assert_is_the_signal(recording, expected=MV, atol=1e-3):
    assert recording.fs == FS
    np.testing.assert_allclose(recording.signal, expected, atol=atol)


def test_the_eight_reference_files_hold_one_recording(shared):
    expected = json.loads((shared / "recordings/expected.json").read_text())
    for name, case in expected["files"].items():
        recording = zoo.read(shared / "recordings" / name, **case["args"])
        assert recording.fs == case["fs"], name
        assert recording.seconds == pytest.approx(expected["duration_s"], abs=0.02), name
        assert np.nanmax(recording.signal) - np.nanmin(recording.signal) == pytest.approx(
            expected["peak_to_peak_mv"], abs=0.1
        )
        assert "Person" not in repr(recording) and "1970" not in repr(recording)
    with pytest.raises(zoo.ZooError, match="--fs"):
        zoo.read(shared / "recordings/polar_headerless.txt")


TEXTS = {
    "plain": "time,ecg_mV\n" + rows("{:.3f},{}", TIME, MV),
    "no titles": rows("{:.3f},{}", TIME, MV),
    "spaces": "# Time (s)  II (mV)\n" + rows("  {:.3f}   {}", TIME, MV),
    "semicolons": "Probe 1;\n;\nZeit (s);EKG (mV)\n" + rows("{:.3f};{}", TIME, MV).replace(".", ","),
    "quoted commas": "t [ms],ECG [V]\n" + rows('"{:.0f}","{:.9f}"', TIME * 1000, MV / 1000).replace(".", ","),
    "watch": "Nom,Marie V\nFréquence,250,000\u00a0hertz\n\nDérivation,Dérivation I\nUnité,µV\n\n"
    + rows("{:.3f}", MV * 1000).replace(".", ","),
    "stated rate": "Filter: 50 Hz\nSampling rate: 250\nUnits: mV\n" + rows("{}", MV),
    "integers": "time_ms,ecg_uV\n" + rows("{:.0f},{:.0f}", TIME * 1000, MV * 1000 + 0.0),
    "index and label": ",Time,resp,MLII,note\n"
    + rows("{},{:.3f},{:.2f},{},ok", range(len(MV)), TIME, np.sin(TIME), MV),
    "past midnight": "clock\tECG\n" + rows("{}\t{}", clock(TIME + 86395), MV),
    "dates": "when;ECG\n" + rows("2024-05-01T{}Z;{}", clock(TIME), MV),
    "footer": "time,ecg\n" + rows("{:.3f},{}", TIME, MV) + "\nEnd of export,done\n",
    "one row": "fs=250\n" + ",".join(map(str, MV)),
    "minus signs": "time,ecg\n" + rows("{:.3f},{:.6f}", TIME, MV).replace("-", "−"),
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-be", "\n")]
)
def test_text(read, name, encoding, ending):
    recording = read(TEXTS[name].replace("\n", ending), encoding)
    assert_is_the_signal(recording)
    assert "Marie" not in repr(recording)


def test_what_was_assumed_is_said_and_flags_win(read):
    assert any("took mV" in note for note in read(TEXTS["no titles"]).notes)
    assert read(TEXTS["watch"], "cp1252").lead == "Dérivation I"
    assert read(TEXTS["watch"].replace("250,000", "511,562")).fs == 511.562
    forced = read(TEXTS["plain"], fs=500, units="uV")
    assert forced.fs == 500 and forced.signal.max() == pytest.approx(MV.max() / 1000) and "250 Hz" in forced.notes[-1]
    assert read(TEXTS["index and label"], lead="resp").signal.max() == pytest.approx(1)


@pytest.mark.parametrize("chunk", [700, 1 << 18])
def test_lost_and_repeated_packets_do_not_shift_time(read, monkeypatch, chunk):
    monkeypatch.setattr(text, "CHUNK_ROWS", chunk)
    order = np.r_[0:500, 427:900, 973:2000, 2001 : len(MV)]
    recording = read(
        "sensor timestamp [ns];ecg [uV]\n" + rows("{};{:.0f}", 631152 * 10**12 + order * 4_000_000, MV[order] * 1000)
    )
    assert_is_the_signal(recording, np.where(np.isin(np.arange(len(MV)), order), MV, np.nan))
    assert recording.notes == (
        "Dropped 73 repeated samples.",
        "The timestamps skip 74 samples, which are left as gaps.",
    )


def test_an_empty_line_in_a_lone_column_is_a_gap(read):
    lines = rows("{}", MV).split("\n")
    lines[100:110] = [""] * 10
    assert_is_the_signal(read("\n".join(lines), fs=FS), np.where(np.arange(len(MV)) // 10 == 10, np.nan, MV))


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("", {}, "is empty"),
        ("time,ecg\n", {}, "no samples"),
        (bytes(range(256)) * 20, {}, "not text"),
        (rows("{}", MV), {}, "--fs"),
        (rows("{},{}", range(len(MV)), MV), {}, "--fs"),
        (rows("{:.0f},{:.0f}", MV * 200 + 1000, MV[::-1] * 200 + 1000), {"fs": FS}, "--lead"),
        (TEXTS["plain"], {"lead": "V5"}, "no lead 'V5'"),
        (TEXTS["plain"], {"units": "amps"}, "V, mV or uV"),
        (TEXTS["plain"], {"fs": -1}, "above 0"),
        (TEXTS["plain"].replace("\n4.000,", "\n4.000,oops"), {}, "line 1002"),
        (TEXTS["plain"] + "9e9,0\n", {}, "jumps at line"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_text_is_refused_with_its_cause(read, content, flags, message):
    with pytest.raises(zoo.ZooError, match=message):
        read(content, **flags)


def test_numpy_and_matlab(tmp_path):
    np.save(tmp_path / "leads.npy", np.stack([-MV, MV]))
    np.savez(tmp_path / "named.npz", ecg=MV * 1000, fs=FS, units="uV", peaks=np.arange(40) ** 2)
    np.save(tmp_path / "timed.npy", np.column_stack([TIME, MV]))
    savemat(tmp_path / "struct.mat", {"record": {"Fs": FS, "signal": MV[:, None]}})
    assert_is_the_signal(zoo.read(tmp_path / "leads.npy", fs=FS, lead=1))
    for name in ("named.npz", "timed.npy", "struct.mat"):
        assert_is_the_signal(zoo.read(tmp_path / name))
    np.save(tmp_path / "objects.npy", np.array([{}]))
    for name, message in (("leads.npy", "--lead"), ("objects.npy", "Python objects")):
        with pytest.raises(zoo.ZooError, match=message):
            zoo.read(tmp_path / name, fs=FS)


@pytest.fixture
def files(tmp_path):
    signals = [
        edfio.EdfSignal(np.sin(TIME[::10]), 25, label="Resp"),
        edfio.EdfSignal(MV * 1000, FS, label="ECG II", physical_dimension="uV"),
    ]
    edfio.Edf(signals, patient=edfio.Patient(sex="F", name="Secret"), annotations=[]).write(tmp_path / "a.edf")
    settings = {"fmt": ["16"] * 2, "comments": ["Age: 70", "Sex: Male"], "write_dir": str(tmp_path)}
    wfdb.wrsamp("a", FS, ["mV"] * 2, ["V1", "II"], np.column_stack([-MV, MV]), **settings)
    np.save(tmp_path / "b.npy", MV)
    savemat(tmp_path / "b.mat", {"val": MV})
    return tmp_path


def test_wfdb_by_any_of_its_names_and_in_segments(files):
    for name in ("a", "a.hea", "a.dat"):
        assert_is_the_signal(recording := zoo.read(files / name))
    assert (recording.lead, recording.age, recording.sex, recording.name) == ("II", 70, "M", "a")
    (files / "layout.hea").write_text(f"layout 2 {FS} 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mV 16 0 0 0 0 V1\n")
    (files / "long.hea").write_text(f"long/4 2 {FS} 6500\nlayout 0\na 3000\n~ 500\na 3000\n")
    assert_is_the_signal(zoo.read(files / "long"), np.r_[MV, np.full(500, np.nan), MV])


def test_edf_continuous_or_not(files):
    assert_is_the_signal(recording := zoo.read(files / "a.edf"))
    assert recording.sex == "F" and "Secret" not in repr(recording)
    (files / "d.edf").write_bytes(
        (files / "a.edf").read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+11\x14", b"+14\x14")
    )
    assert_is_the_signal(zoo.read(files / "d.edf"), np.r_[MV[:-FS], np.full(3 * FS, np.nan), MV[-FS:]])


@pytest.mark.parametrize("name", ["a.dat", "b.npy", "b.mat"])
def test_truncated_and_overlong_files_are_refused(files, name, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(zoo.ZooError, match="the limit is"):
        patch.setattr(trace, "MAX_SAMPLES", 1000)
        zoo.read(files / name, fs=FS)
    (files / name).write_bytes((files / name).read_bytes()[:-901])
    with pytest.raises(zoo.ZooError, match=f"{name} is truncated"):
        zoo.read(files / name, fs=FS)


@pytest.mark.parametrize("titles", ["", "time,II\n"])
@pytest.mark.parametrize("time", ["0.0x0", "#VALUE!", "ï»¿0.000", ":00:00.000", "????", "approx. 0.0"])
def test_a_first_row_with_a_garbled_time_is_no_title_and_does_not_go_unsaid(read, titles, time):
    recording = read(f"{titles}{time},{MV[0]}\n" + rows("{},{}", clock(TIME[1:]), MV[1:]))
    assert_is_the_signal(recording, MV[1:])
    assert recording.lead == ("II" if titles else None)
    assert f"Line {1 + bool(titles)} begins with a garbled value, so it was left out." in recording.notes


@pytest.mark.parametrize("line", ["gain,0.5", "t,1", "12-lead,500"])
def test_a_key_above_the_data_is_no_garbled_row(read, line):
    recording = read(f"{line}\n" + rows("{},{}", clock(TIME), MV))
    assert len(recording.signal) == len(MV) and not any("garbled" in note for note in recording.notes)
