"""Files that are easily misread: a generated one of each kind, and the reference cases."""

import json
import pickle

import edfio
import h5py
import numpy as np
import openpyxl
import pydicom
import pytest
import wfdb
from scipy.io import savemat

import zoo
from zoo.records.leads import STANDARD_LEADS, plain_name
from zoo.records.qrs import detect_beats
from zoo.records.readers import rates
from zoo.records.synthetic import synthetic_ecg

FS = 250
UV = np.rint(1000 * synthetic_ecg(0, 12, FS)[0].signal[: 10 * FS]).astype(int)
MV, TIME = UV / 1000, np.arange(len(UV)) / FS
TWELVE = np.rint(np.outer(np.linspace(0.5, 1.5, 12), UV)).astype(int)
QUARTER = len(UV) // 4


def text_file(folder, head, *columns, separator=","):
    lines = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    (folder / "a.csv").write_text(head + "\n".join(lines) + "\n", encoding="utf-8")
    return folder / "a.csv"


def has_note(recording, words):
    return any(words in note for note in recording.notes)


def printed_page(strip):
    """(lead numbers, first sample, samples) for four groups of three leads, and a rhythm strip."""
    groups = [(range(3 * n, 3 * n + 3), n * QUARTER, QUARTER) for n in range(4)]
    return [*groups, ([strip], 0, len(UV))]


def write_dicom(path, groups):
    def dataset(**elements):
        made = pydicom.Dataset()
        made.update(elements)
        return made

    def channel(lead):
        return dataset(
            ChannelSourceSequence=[dataset(CodeMeaning=f"Lead {STANDARD_LEADS[lead]}")],
            ChannelSensitivity=1,
            ChannelSensitivityUnitsSequence=[dataset(CodeValue="uV")],
        )

    items = [
        dataset(
            NumberOfWaveformSamples=length,
            SamplingFrequency=FS,
            MultiplexGroupTimeOffset=1000 * first / FS,
            ChannelDefinitionSequence=list(map(channel, leads)),
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformData=TWELVE[list(leads), first % len(UV) :][:, :length].T.astype("<i2").tobytes(),
        )
        for leads, first, length in groups
    ]
    dataset(SOPClassUID=pydicom.uid.GeneralECGWaveformStorage, WaveformSequence=items).save_as(path, implicit_vr=True)


def write_aecg(path, groups, is_absolute=False):
    def sequence_set(leads, first, length):
        head = f'value="202401021000{first / FS:06.3f}"' if is_absolute else f'value="{first / FS}" unit="s"'
        time = f'<code code="TIME_{"ABSOLUTE" if is_absolute else "RELATIVE"}"/><value><head {head}/>'
        sequences = [f'{time}<increment value="4" unit="ms"/></value>'] + [
            f'<code code="MDC_ECG_LEAD_{STANDARD_LEADS[lead]}"/><value><scale value="1" unit="uV"/>'
            f"<digits>{' '.join(map(str, TWELVE[lead, first % len(UV) :][:length]))}</digits></value>"
            for lead in leads
        ]
        return "<sequenceSet>" + "".join(f"<sequence>{one}</sequence>" for one in sequences) + "</sequenceSet>"

    path.write_text(
        f"<AnnotatedECG><series>{''.join(sequence_set(*group) for group in groups)}</series></AnnotatedECG>"
    )


@pytest.mark.parametrize("write", [write_dicom, write_aecg, lambda *given: write_aecg(*given, is_absolute=True)])
def test_groups_are_joined_by_their_offsets(tmp_path, write):
    """The DICOM file has no preamble, either."""
    write(tmp_path / "ecg", [*printed_page(strip=6), (range(12), 0, 300)])
    recording = zoo.read(tmp_path / "ecg", leads="all")
    expected = np.where(np.arange(len(UV)) // QUARTER == np.arange(12)[:, None] // 3, TWELVE / 1000, np.nan)
    expected[6] = TWELVE[6] / 1000
    assert recording.leads == STANDARD_LEADS and recording.lead == zoo.read(tmp_path / "ecg").lead == "V1"
    np.testing.assert_allclose(recording.signals, expected, atol=1e-5)
    assert has_note(recording, "group 6 of 6, taken for a median beat") and has_note(recording, "the rest is a gap")


@pytest.mark.parametrize("write", [write_dicom, write_aecg])
def test_a_group_of_another_time_is_left_out_with_a_note(tmp_path, write):
    write(tmp_path / "ecg", [([1], 0, len(UV)), ([1], 100 * len(UV), len(UV) // 2)])
    recording = zoo.read(tmp_path / "ecg")
    assert len(recording.signal) == len(UV) and has_note(recording, "group 2 of 2, of another time")


def test_blocks_name_their_columns_and_give_their_range(tmp_path):
    blocks = "".join(f"Channel #: {n}\nLabel: {name}\nRange: 5mv\n" for n, name in enumerate(["I", "V1", "CS 1-2"]))
    counts = np.rint(MV / 5 * 32768).astype(int)
    path = text_file(tmp_path, f"[Header]\nSample Rate: 250Hz\n{blocks}\n[Data]\n", counts, -counts, counts // 9)
    recording = zoo.read(path, leads="all")
    assert recording.leads == ("I", "V1")
    np.testing.assert_allclose(recording.signals, [MV, -MV], atol=1e-3)


@pytest.mark.parametrize("head", ["Label: V1\n", "Labels: I, V1\n", "Labels: I, II, III, V1\n"])
def test_a_list_of_another_length_names_no_column(tmp_path, head):
    assert zoo.read(text_file(tmp_path, head, UV, -UV, 2 * UV), fs=FS, leads="all").leads == ("", "", "")


@pytest.mark.parametrize(
    "header",
    [{"desc": ["PPG", "I", "V1"]}, {"channels": np.array([("PPG",), ("I",), ("V1",)], dtype=[("label", "O")])}],
)
def test_names_in_a_matlab_header(tmp_path, header):
    pulse = np.sin(7 * TIME)
    savemat(tmp_path / "a.mat", {"signal": np.column_stack([pulse, MV, -MV]), "header": header | {"freq": FS}})
    assert zoo.read(tmp_path / "a.mat", leads="all").leads == ("I", "V1")


def test_spare_inputs_and_supplies_are_no_leads(tmp_path):
    inputs = {"1": MV, "1-2": MV, "Aux 3": MV, "Voltage (core)": MV, "Kinn": MV / 50, "ECG": MV, "chest": -MV}
    signals = [edfio.EdfSignal(values, FS, label=name, physical_dimension="mV") for name, values in inputs.items()]
    edfio.Edf([*signals, edfio.EdfSignal(MV, FS, label="ECG Z", physical_dimension="Ohm")]).write(tmp_path / "a.edf")
    assert zoo.read(tmp_path / "a.edf", leads="all").leads == ("ECG", "chest")


@pytest.mark.parametrize("has_counter", [False, True])
@pytest.mark.parametrize(("lead", "rail"), [(11, -16024), (4, 32000), (0, 8000)])
def test_a_lead_at_the_rail_is_no_clock(tmp_path, has_counter, lead, rail):
    leads = TWELVE.copy()
    leads[lead] = rail + np.arange(len(UV)) // 300
    recording = zoo.read(text_file(tmp_path, "", *[range(len(UV))] * has_counter, *leads), fs=FS, leads="all")
    assert recording.leads == STANDARD_LEADS
    np.testing.assert_allclose(recording.signals, leads / 1000, atol=1e-5)


@pytest.mark.parametrize("quiet", ["none", "-", "0"])
def test_an_event_on_the_first_row_loses_no_sample(tmp_path, quiet):
    events = ["button pressed"] + [quiet] * (len(UV) - 1)
    recording = zoo.read(text_file(tmp_path, "event,II (mV),time_s\n", events, MV + 0.0001, TIME))
    assert recording.lead == "II"
    np.testing.assert_allclose(recording.signal, MV + 0.0001, atol=1e-5)


def test_fhir_applies_its_origin_and_factor(tmp_path):
    def component(lead, values):
        digits = ["E" if n == 7 else str(2 * (value - 100)) for n, value in enumerate(values)]
        sampled = {"origin": {"value": 100, "unit": "uV"}, "period": 4, "factor": 0.5, "data": " ".join(digits)}
        return {"code": {"coding": [{"display": f"MDC_ECG_ELEC_POTL_{lead}"}]}, "valueSampledData": sampled}

    (tmp_path / "a.json").write_text(json.dumps({"component": [component("I", -UV), component("AVF", UV)]}))
    recording = zoo.read(tmp_path / "a.json", leads="all")
    assert (recording.fs, recording.leads) == (FS, ("I", "aVF"))
    np.testing.assert_allclose(recording.signals, np.where(TIME == 7 / FS, np.nan, [-MV, MV]), atol=1e-5)


@pytest.mark.parametrize("shape", [(), (2,), (3, 2)])
def test_an_hdf5_scale_factor_is_applied_and_a_gain_is_noted(tmp_path, shape):
    def read(**attributes):
        with h5py.File(tmp_path / "a.h5", "w") as file:
            stored = file.create_dataset("ecg", data=np.broadcast_to(2 * UV - 10, (*shape, len(UV))))
            stored.attrs.update(fs=FS, units="uV", **attributes)
        return zoo.read_many(tmp_path / "a.h5", lead=0)[0]

    np.testing.assert_allclose(read(scale_factor=0.5, add_offset=5.0).signal, MV, atol=1e-5)
    assert has_note(read(gain=2.0), "'gain' was not applied") and read(gain=2.0).scale == "unknown"


def write_wfdb(folder, name, unit, names=("II",), encoding="utf-8"):
    np.column_stack([UV] * len(names)).astype("<i2").tofile(folder / f"{name}.dat")
    gain = 1000 if unit == "mV" else 1
    lines = [f"{name} {len(names)} {FS} {len(UV)}", *(f"{name}.dat 16 {gain}/{unit} 16 0 0 0 0 {one}" for one in names)]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", encoding=encoding)


@pytest.mark.parametrize(("unit", "encoding"), [("µV", "utf-8"), ("µV", "latin-1"), ("μV", "utf-8")])
def test_wfdb_microvolts(tmp_path, unit, encoding):
    write_wfdb(tmp_path, "a", unit, encoding=encoding)
    np.testing.assert_allclose(zoo.read(tmp_path / "a").signal, MV, atol=1e-5)


@pytest.mark.parametrize("has_layout", [False, True])
def test_each_wfdb_segment_has_its_own_unit(tmp_path, has_layout):
    write_wfdb(tmp_path, "a", "mV")
    write_wfdb(tmp_path, "b", "uV", ("I", "II") if has_layout else ("II",))
    (tmp_path / "layout.hea").write_text(f"layout 1 {FS} 0\n~ 0 1000/mV 16 0 0 0 0 II\n")
    segments = ["layout 0"] * has_layout + [f"a {len(UV)}", f"b {len(UV)}"]
    (tmp_path / "all.hea").write_text("\n".join([f"all/{len(segments)} 1 {FS} {2 * len(UV)}", *segments, ""]))
    np.testing.assert_allclose(zoo.read(tmp_path / "all").signal, np.tile(MV, 2), atol=1e-5)


def test_a_comma_is_no_part_of_a_name(tmp_path):
    write_wfdb(tmp_path, "a", "mV", ("V, ", "II, "))
    assert wfdb.rdheader(tmp_path / "a").sig_name[1].startswith("II,")
    assert zoo.read(tmp_path / "a").lead == zoo.read(tmp_path / "a", leads="II").lead == "II"


def test_packets_join_in_every_container(tmp_path):
    packets = np.tile(MV, 12).reshape(600, 50)
    np.savez(tmp_path / "a.npz", ecg=packets)
    for name, stored in (("a.h5", packets), ("matlab.h5", packets.T)):
        with h5py.File(tmp_path / name, "w") as file:
            file["ecg"] = stored
    for name in ("a.npz", "a.h5", "matlab.h5"):
        recording = zoo.read(tmp_path / name, fs=FS)
        np.testing.assert_allclose(recording.signal, packets.ravel(), atol=1e-5)
        assert has_note(recording, "packets")


def test_a_faster_lead_does_not_alias(tmp_path, monkeypatch):
    monkeypatch.setattr(rates, "CHUNK", 999)
    fast, slow = np.arange(10_000) / 1000, np.arange(1250) / 125
    hummed = 3 + np.sin(2 * np.pi * 7 * fast) + np.sin(2 * np.pi * 120 * fast)
    leads = [
        ("II", np.sin(slow), 125),
        ("V1", hummed, 1000),
        ("V2", np.sin(2 * np.pi * 7 * np.arange(1000) / 100), 100),
    ]
    edfio.Edf([edfio.EdfSignal(x, fs, label=name, physical_dimension="mV") for name, x, fs in leads]).write(
        tmp_path / "a.edf"
    )
    read = zoo.read(tmp_path / "a.edf", leads="all").signals[1:] - [[3], [0]]
    np.testing.assert_allclose(read[:, 20:-20], np.tile(np.sin(2 * np.pi * 7 * slow), (2, 1))[:, 20:-20], atol=0.01)


def write_workbook(path, sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_hidden_sheet_does_not_win(tmp_path):
    sheets = {"now": [["uV"], *zip(UV.tolist())], "ECG": [["ECG (uV)"], *zip(np.tile(-UV, 2).tolist())]}
    write_workbook(tmp_path / "a.xlsx", sheets, hidden=["ECG"])
    np.testing.assert_allclose(zoo.read(tmp_path / "a.xlsx", fs=FS).signal, MV, atol=1e-5)


def test_formulas_without_values_are_named(tmp_path):
    rows = [[value, f"=A{n}*2"] for n, value in enumerate(UV.tolist(), 2)]
    write_workbook(tmp_path / "a.xlsx", {"a": [["I (uV)", "V1 (uV)"], *rows]})
    assert has_note(zoo.read(tmp_path / "a.xlsx", fs=FS), "Column B holds formulas")
    write_workbook(tmp_path / "b.xlsx", {"a": [["ECG"], *(row[1:] for row in rows)]})
    with pytest.raises(zoo.ZooError, match="Column A holds formulas"):
        zoo.read(tmp_path / "b.xlsx", fs=FS)
    write_workbook(tmp_path / "c.xlsx", {"a": [["file", "label"], ["a.xlsx", "=1+1"]]})
    with pytest.raises(zoo.ZooError, match="Column B holds formulas"):
        zoo.get_task("own_data", path=tmp_path / "c.xlsx")


@pytest.mark.slow
def test_a_far_cell_is_not_filled_up_to(tmp_path):
    for name, rows in (("ecg", [["ECG (uV)"], *zip(UV.tolist())]), ("labels", [["file", "label"], ["x.hea", "AF"]])):
        book = write_workbook(tmp_path / f"{name}.xlsx", {"a": rows})
        book["a"]["XFD1048576"] = 1
        book.save(tmp_path / f"{name}.xlsx")
    recording = zoo.read(tmp_path / "ecg.xlsx", fs=FS)
    assert len(recording.signal) == len(UV) and has_note(recording, "row 1,048,576")
    with pytest.raises(zoo.ZooError, match=r"row 2: .*x\.hea does not exist"):
        zoo.get_task("own_data", path=tmp_path / "labels.xlsx")


@pytest.mark.parametrize("name", ["a.csv", "a.npy"])
def test_twelve_untitled_leads_have_their_standard_names(tmp_path, name):
    """The text also has "-0" in it, as np.savetxt writes."""
    np.savetxt(tmp_path / "a.csv", TWELVE.T - 0.2, fmt="%.0f", delimiter=",")
    np.save(tmp_path / "a.npy", TWELVE)
    assert "-0," in (tmp_path / "a.csv").read_text()
    recording = zoo.read(tmp_path / name, fs=FS, lead="V5")
    assert recording.lead == "V5" and has_note(recording, "standard order")
    np.testing.assert_allclose(recording.signal, TWELVE[10] / 1000, atol=1e-5)


@pytest.mark.parametrize("line", ["Dérivation,Dérivation I", "Derivación,Derivación I", "誘導,第I誘導", "导联,I 导联"])
def test_a_lead_in_other_words(tmp_path, line):
    path = text_file(tmp_path, f"Rate,250 hertz\n{line}\n", MV)
    for asked in ({"lead": "I"}, {"leads": "I"}):
        np.testing.assert_allclose(zoo.read(path, **asked).signal, MV, atol=1e-5)


def test_an_edf_that_was_cut_short_gives_its_whole_records(tmp_path):
    edfio.Edf([edfio.EdfSignal(MV, FS, label="ECG", physical_dimension="mV")]).write(tmp_path / "a.edf")
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[: -3 * FS])
    recording = zoo.read(tmp_path / "a.edf")
    np.testing.assert_allclose(recording.signal, MV[: 8 * FS], atol=1e-3)
    assert has_note(recording, "read its 8 s")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.bin", b"@ MFR Standard 12 leads ECG" + bytes(99), "MFER"),
        ("a.acq", bytes(2) + b"-" + bytes(99), "Biopac"),
        *(("a.bin", pickle.dumps({"ecg": MV}, protocol), "pickle") for protocol in (0, 2, 4, 5)),
    ],
    ids=range(6),
)
def test_unsupported_formats_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(zoo.ZooError, match=message):
        zoo.read(tmp_path / name)


@pytest.mark.parametrize("chunks", [None, (1, 1000)])
def test_an_array_that_was_never_written_is_not_read(tmp_path, chunks):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("ecg", (8, 10_000_000), "f4", chunks=chunks)
    with pytest.raises(zoo.ZooError, match="never written"):
        zoo.read_many(tmp_path / "a.h5", fs=FS)


def test_a_jump_of_the_clock_is_refused_at_its_line(tmp_path):
    with pytest.raises(zoo.ZooError, match="jumps at line 1252"):
        zoo.read(text_file(tmp_path, "time_s,ECG (mV)\n", TIME + 86_400 * (TIME >= 5), MV))


@pytest.mark.parametrize("age", ["NaN", "n/a"])
def test_an_unknown_age_in_a_manifest(tmp_path, age):
    rows = [f"{n}.npz,{'ab'[n % 2]},{n},{age if n else 50}" for n in range(10)]
    for n in range(10):
        np.savez(tmp_path / f"{n}.npz", ecg=MV * (1 + n / 10), fs=FS)
    (tmp_path / "manifest.csv").write_text("\n".join(["file,label,patient,age", *rows]))
    records = zoo.get_task("own_data", path=tmp_path / "manifest.csv").records
    assert {record.read().age for side in records.values() for record in side} == {50, None}


REFUSED = {"clock_jump": "line 2502", "hollow": "never written"}
ABOUT_FINDINGS = ("pulse_wave", "fast_heart", "far_cell_manifest")


@pytest.mark.parametrize(
    ("header", "suffix"),
    [
        ("time_s,I (uV),II (uV)", " s"),
        ("Time S,I (U V),II (U V)", ""),
        ("time_s,I \uff08uV\uff09,II \uff08uV\uff09", ""),
    ],
)
def test_names_and_units_outlive_their_spelling(tmp_path, header, suffix):
    rows = "".join(f"{n / 100:.2f}{suffix},{n % 7},{-(n % 5)}\n" for n in range(600))
    (tmp_path / "a.csv").write_text(f"{header}\n{rows}", encoding="utf-8")
    recording = zoo.read(tmp_path / "a.csv", leads="all")
    assert (recording.leads, recording.fs) == (("I", "II"), pytest.approx(100))
    assert recording.signals[:, 3] == pytest.approx([0.003, -0.003])


def test_the_reference_cases(shared):
    folder = shared / "recordings/hard"
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        kind, pairs = name.partition(".")[0], zip(case["flags"][::2], case["flags"][1::2], strict=True)
        flags = {flag[2:]: int(value) if value.isdecimal() else value for flag, value in pairs}
        if kind in REFUSED:
            with pytest.raises(zoo.ZooError, match=REFUSED[kind]):
                zoo.read(folder / name)
        if kind in (*REFUSED, *ABOUT_FINDINGS):
            continue
        recordings = zoo.read_many(folder / name, leads="all", **flags)
        for recording, truth in zip(recordings, case.get("recordings", [case]), strict=True):
            assert recording.fs == pytest.approx(truth["fs"]), name
            if "recordings" in case:
                continue
            assert list(map(plain_name, recording.leads)) == [plain_name(lead or "") for lead in case["leads"]], name
            assert len(recording.signal) == truth["fs"] * truth["seconds"], name
            found = detect_beats(recording.signal, recording.fs) / recording.fs
            assert np.abs(np.array(truth["beats"])[1:-1, None] - found).min(axis=1).max() <= 0.15, name
