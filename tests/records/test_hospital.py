"""Twelve-lead data as hospitals and the large public sets store it."""

import base64
import json
import struct
import warnings
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.signal import resample_poly

import zoo
from zoo.records.leads import STANDARD_LEADS

FS = 120
EIGHT = [0, 1, *range(6, 12)]
SAME_AS_CLEAN = (
    "avf_before_avl.npy other_order.npy derived_last.npy one_untitled.csv eight_leads.npz counts.npy long_table.csv "
    "four_axes.npy E0001.hea two_rates.mat muse.xml cardiosoft.xml"
)


def twelve(recordings):
    assert {one.scale for one in recordings} == {"known"}
    return np.stack([one.pick(STANDARD_LEADS)[0].signals for one in recordings])


@pytest.fixture
def case(shared):
    """case(name) gives that reference file's recordings, and the ECGs of clean.npy that it was made from."""
    folder = shared / "recordings/hospital"

    def read(name):
        expected = json.loads((folder / "expected.json").read_text())[name]
        clean = np.load(folder / "clean.npy")[: len(expected["ptbxl_ids"])]
        return zoo.read_many(folder / name, **expected["arguments"]), clean

    read.folder = folder
    return read


@pytest.mark.parametrize("name", SAME_AS_CLEAN.split())
def test_reference_files_give_the_clean_ecgs(name, case):
    recordings, clean = case(name)
    signals = twelve(recordings)
    if name.endswith(".xml"):
        assert (recordings[0].fs, recordings[0].age, recordings[0].sex) == (250, 50, "F")
        assert "PLACEHOLDER" not in repr(recordings)
        signals, clean = resample_poly(signals, 2, 5, axis=2)[..., 10:-10], clean[..., 10:-10]
    else:
        assert recordings[0].fs == 100
    assert np.sqrt(np.mean((signals - clean) ** 2, axis=2)).max() < 0.006


def test_reference_files_with_a_lost_scale_padding_a_small_lead_and_an_empty_exam(case):
    assert {one.scale for one in case("z_scored.npy")[0]} == {"lost"}
    for padded in case("padded.hdf5")[0]:
        assert np.isfinite(padded.signals).sum(1).tolist() == [7 * 400] * 12 and np.isnan(padded.signal[[0, -1]]).all()
    stored = pd.read_csv(case.folder / "small_ii.csv")
    assert np.allclose(twelve(case("small_ii.csv")[0])[0], stored[list(STANDARD_LEADS)].T)
    assert np.allclose(zoo.read(case.folder / "small_ii.csv", fs=100).signal, stored["II"])
    parts = [zoo.read_many(case.folder / f"exams_part{number}.hdf5", fs=100) for number in (0, 1)]
    listed = pd.read_csv(case.folder / "exams.csv")["exam_id"]
    assert sorted(int(name) for part in parts for name in part.ids) == sorted(listed)


def long_table(ecgs, titles=STANDARD_LEADS):
    frames = [pd.DataFrame(one.T.astype(float).round(3), columns=titles) for one in ecgs]
    return pd.concat(
        [frame.assign(ecg_id=f"E{9 - n}", age=60 + n, time=frame.index / FS) for n, frame in enumerate(frames)]
    )


def joined_files(table, path):
    path.write_text("".join(part.to_csv(index=False) for _, part in table.groupby("ecg_id", sort=False)))


LONG = {
    "plain.csv": lambda table, path: table.to_csv(path, index=False),
    "german.csv": lambda table, path: table.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16"),
    "by_time.csv": lambda table, path: table.sort_values("time", kind="stable").to_csv(path, index=False),
    "merged.csv": lambda table, path: table.assign(ecg_id=table.ecg_id.where(table.time == 0)).to_csv(
        path, index=False
    ),
    "joined.csv": joined_files,
    "table.parquet": lambda table, path: table.to_parquet(path, index=False),
    "records.json": lambda table, path: table.to_json(path, orient="records"),
}


@pytest.mark.parametrize("name", LONG)
def test_an_id_column_parts_the_ecgs_of_a_long_table(name, resting, tmp_path):
    LONG[name](long_table(resting[:3]), tmp_path / name)
    recordings = zoo.read_many(tmp_path / name)
    assert recordings.ids == ["E9", "E8", "E7"] and [one.age for one in recordings] == [60, 61, 62]
    assert recordings[2].fs == FS and np.allclose(twelve(recordings), resting[:3])
    with pytest.raises(zoo.ZooError, match="several ECGs"):
        zoo.read(tmp_path / name)


def test_numbered_channels_in_any_order_or_empty_above_a_row_of_totals(resting, tmp_path):
    table = long_table(resting[:3], [f"channel-{number}" for number in range(12)]).drop(columns=["time", "age"])
    totals = pd.DataFrame([{**table.sum(numeric_only=True), "ecg_id": "Total"}])
    pd.concat([table, totals]).sort_index(axis=1).to_csv(tmp_path / "a.csv", index=False)
    assert np.allclose(twelve(zoo.read_many(tmp_path / "a.csv", fs=FS)), resting[:3])
    table.assign(**{"channel-11": np.nan}).to_csv(tmp_path / "a.csv", index=False)
    signals = twelve(zoo.read_many(tmp_path / "a.csv", fs=FS))
    assert np.allclose(signals[:, :11], resting[:3, :11]) and np.isnan(signals[:, 11]).all()


def test_an_id_that_changes_far_down_a_table_is_seen(resting, tmp_path):
    lead = np.tile(resting[0, 1], 10)
    pd.DataFrame({"PatientID": np.repeat(["007", "7"], len(lead)), "ECG": np.r_[lead, lead]}).to_csv(tmp_path / "a.csv")
    recordings = zoo.read_many(tmp_path / "a.csv", fs=FS)
    assert recordings.columns["PatientID"] == ["007", "7"] and np.allclose(recordings[1].signal, lead)


@pytest.mark.parametrize("rows_an_id", [1, 50, 1200])
def test_ids_of_rows_of_packets_or_of_one_ecg_part_nothing(rows_an_id, resting, tmp_path):
    table = pd.DataFrame(resting[0].T).add_prefix("channel-").assign(id=np.arange(1200) // rows_an_id)
    table.to_csv(tmp_path / "a.csv", index=False)
    assert np.allclose(twelve([zoo.read(tmp_path / "a.csv", fs=FS, leads="all")]), resting[:1])


@pytest.mark.parametrize(
    "facts", [{"duration": 15}, {"duration": "00:00:15"}, {"duration_ms": 15_000}, {"frequency": 240, "duration": 15}]
)
@pytest.mark.parametrize("later", ["08:01:00", "08:00:25"])
def test_two_dated_readings_are_two_ecgs(facts, later, resting, tmp_path):
    signals = resting[:, 1].reshape(2, -1)
    cells = [",".join(f"{value:.3f}" for value in signal) for signal in signals]
    table = pd.DataFrame({"date": ["2024-03-01T08:00:00", f"2024-03-01T{later}"], **facts, "signal": cells})
    table.to_csv(tmp_path / "a.csv", index=False)
    recordings = zoo.read_many(tmp_path / "a.csv")
    assert [one.fs for one in recordings] == [240, 240] and np.allclose([one.signal for one in recordings], signals)


@pytest.mark.parametrize(
    "first_line",
    [
        "A1.mat 12 120 1200 05-May-2020 14:50:55",
        "A1 12 120 1200 05-May-2020 14:50:55",
        "A1 12 120 1200 2014-05-08 05:15:00 ",
    ],
)
def test_challenge_headers_are_read_without_a_warning(first_line, resting, tmp_path):
    savemat(tmp_path / "A1.mat", {"val": np.rint(1000 * resting[0]).astype("<i2")}, format="4")
    lines = [
        first_line,
        *(f"A1.mat 16+24 1000/mV 16 0 0 0 0 {lead}" for lead in STANDARD_LEADS),
        "#Age: 74",
        "#Sex: Male",
    ]
    (tmp_path / "A1.hea").write_text("\n".join(lines), newline="\r\n")
    with warnings.catch_warnings(action="error"):
        recording = zoo.read(tmp_path / "A1.mat", leads="all")
    assert (recording.name, recording.age, recording.sex) == ("A1", 74, "M")
    assert np.allclose(recording.signals, resting[0], atol=1e-6)
    (tmp_path / "A1.mat").write_bytes(bytes(100))
    with pytest.raises(zoo.ZooError, match="is truncated") as refusal:
        zoo.read(tmp_path / "A1.hea")
    assert str(refusal.value).startswith(str(tmp_path / "A1.mat"))


def test_a_record_of_too_many_leads_is_refused_before_its_signals_are_read(tmp_path):
    (tmp_path / "a.hea").write_text(
        "a 650 360 3600\n" + "".join(f"a.dat 16 200 16 0 0 0 0 ch{n}\n" for n in range(650))
    )
    for leads in (None, "all"):
        with pytest.raises(zoo.ZooError, match="650 leads; the limit is 64"):
            zoo.read(tmp_path / "a.hea", leads=leads)


@pytest.mark.parametrize(("last_id", "count"), [(0, 6), (77, 7)])
def test_only_an_empty_last_exam_without_an_id_is_left_out(last_id, count, resting, tmp_path):
    with h5py.File(tmp_path / "part.hdf5", "w") as file:
        file["tracings"] = np.concatenate([resting, 0 * resting[:1]]).transpose(0, 2, 1)
        file["exam_id"] = [*range(10, 16), last_id]
    recordings = zoo.read_many(tmp_path / "part.hdf5", fs=FS)
    assert len(recordings) == len(recordings.ids) == count


def muse(ecg, resolution="4.88", damaged=None):
    def waveform(kind, counts):
        leads = ""
        for row in EIGHT:
            content = counts[row].astype("<i2").tobytes()
            leads += f"""<LeadData><LeadByteCountTotal>{len(content)}</LeadByteCountTotal>
<LeadTimeOffset>0</LeadTimeOffset>
<LeadAmplitudeUnitsPerBit>{resolution}</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>
<LeadID>{STANDARD_LEADS[row]}</LeadID><LeadOffsetFirstSample>0</LeadOffsetFirstSample>
<LeadDataCRC32>{zlib.crc32(content) + (row == damaged)}</LeadDataCRC32>
<WaveFormData>\n{base64.encodebytes(content).decode()}</WaveFormData></LeadData>"""
        rate = "<SampleBase>12</SampleBase><SampleExponent>1</SampleExponent>"
        return f"<Waveform><WaveformType>{kind}</WaveformType>{rate}{leads}</Waveform>"

    counts = np.rint(ecg / 0.00488)
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n<RestingECG>
<PatientDemographics><PatientID>Secret1</PatientID><PatientAge>61</PatientAge><AgeUnits>YEARS</AgeUnits>
<Gender>MALE</Gender><PatientLastName>Secret Müller</PatientLastName></PatientDemographics>
{waveform("Rhythm", counts)}{waveform("Median", counts[:, :144])}</RestingECG>"""


def cardiosoft(ecg):
    def samples(counts):
        leads = zip(STANDARD_LEADS, counts.tolist(), strict=True)
        listed = "".join(
            f'<WaveformData lead="{lead.upper()}">\n\t{",".join(map(str, row))},\n</WaveformData>'
            for lead, row in leads
        )
        return f'<SampleRate units="Hz">{FS}</SampleRate><Resolution units="uVperLsb">5</Resolution>{listed}'

    counts = np.rint(ecg / 0.005).astype(int)
    return f"""<?xml version="1.0" encoding="ISO-8859-1" ?>\n<CardiologyXML><PatientInfo><PID>Secret1</PID>
<Name><FamilyName>Secret Müller</FamilyName></Name><Age units="YEARS">61</Age><Gender>Male</Gender></PatientInfo>
<RestingECGMeasurements><MedianSamples>{samples(counts[:, :144])}</MedianSamples></RestingECGMeasurements>
<StripData>{samples(counts)}</StripData></CardiologyXML>"""


def xli(counts):
    """Philips' compression: four limb leads as residuals, second differences, then 10-bit LZW, here all literals."""
    one, two, three, avr, avl, avf = counts[:6]
    residuals = [two - one - three, -avr - (one + two) // 2, (one - three) // 2 - avl, (two + three) // 2 - avf]
    content = b""
    for lead in (one, two, *residuals, *counts[6:]):
        bends = -np.diff(lead, 2)
        words = np.r_[lead[:2], bends[1:] + 64, 0].astype(">i2").view(np.uint8)
        bits = "".join(f"{code:010b}" for code in (*words[::2], *words[1::2], 1023))
        chunk = np.packbits(np.array(list(bits), np.uint8)).tobytes()
        content += struct.pack("<ihh", len(chunk), 0, bends[0]) + chunk
    return content


def philips(ecg, compression="XLI"):
    counts = np.rint(ecg / 0.005).astype(int)
    content = xli(counts) if compression == "XLI" else counts.astype("<i2").tobytes()
    return f"""<?xml version="1.0" encoding="UTF-16"?>\n<restingecgdata xmlns="http://www3.medical.philips.com">
<documentinfo><documenttype>PhilipsECG</documenttype><documentversion>1.04</documentversion></documentinfo>
<dataacquisition><signalcharacteristics><samplingrate>{FS}</samplingrate><resolution>5</resolution>
<acquisitiontype>10-WIRE</acquisitiontype><numberchannelsallocated>12</numberchannelsallocated></signalcharacteristics>
</dataacquisition><patient><generalpatientdata><patientid>Secret1</patientid>
<name><lastname>Secret Müller</lastname></name>
<age><years>61</years></age><sex>Male</sex></generalpatientdata></patient><waveforms>
<parsedwaveforms dataencoding="Base64" compression="{compression}" numberofleads="12"
leadlabels="{" ".join(STANDARD_LEADS)}"
durationperchannel="10000" samplespersecond="{FS}" resolution="5" bitspersample="16">
{base64.b64encode(content).decode()}
</parsedwaveforms></waveforms></restingecgdata>"""


VENDORS = {
    "muse": (muse, "latin-1"),
    "muse, saved again as UTF-16": (muse, "utf-16"),
    "muse, with a decimal comma": (lambda ecg: muse(ecg, "4,88"), "utf-8-sig"),
    "cardiosoft": (cardiosoft, "latin-1"),
    "philips": (philips, "utf-16"),
    "philips, saved again as UTF-8": (philips, "utf-8"),
    "philips, uncompressed": (lambda ecg: philips(ecg, "Uncompressed"), "utf-16"),
}


@pytest.mark.parametrize("vendor", VENDORS)
def test_vendors_xml_gives_its_rhythm_strip_and_no_name(vendor, resting, tmp_path):
    write, encoding = VENDORS[vendor]
    text = write(resting[0])
    (tmp_path / "a.xml").write_text(text, encoding)
    recording = zoo.read(tmp_path / "a.xml", leads="all")
    assert (recording.fs, recording.age, recording.sex, recording.leads) == (FS, 61, "M", STANDARD_LEADS)
    assert np.allclose(twelve([recording]), resting[:1], atol=0.01) and "Secret" not in repr(recording)
    (tmp_path / "a.xml").write_text(text[: len(text) // 2], encoding)
    with pytest.raises(zoo.ZooError, match="truncated"):
        zoo.read(tmp_path / "a.xml")


def test_a_damaged_muse_lead_is_refused(resting, tmp_path):
    (tmp_path / "a.xml").write_text(muse(resting[0], damaged=7), "latin-1")
    with pytest.raises(zoo.ZooError, match="checksums"):
        zoo.read(tmp_path / "a.xml")
