"""Text and JSON as devices and programs lay them out. Each holds the same generated ECG."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import zoo
from zoo.records.readers.formats import text
from zoo.records.synthetic import synthetic_ecg

FS = 250
UV = np.rint(1000 * synthetic_ecg(0, 12, FS)[0].signal).astype(int)
MV, ROWS = UV / 1000, np.arange(len(UV))
TIME, MS = ROWS / FS, 4 * ROWS
RESP, RATE, STATUS = np.round(np.sin(TIME), 3), 60 + ROWS // 200 % 3, 128 + (ROWS // 700) % 2
EPOCH = 1_700_000_000_000
GIVEN = {"fs": FS}


def rows(template, *columns):
    return "".join(template.format(*values) + "\n" for values in zip(*columns, strict=True))


def joined(values, separator=","):
    return separator.join(map(str, values))


def packets(template, size, separator=","):
    return rows(template, EPOCH + MS[::size], [joined(part, separator) for part in UV.reshape(-1, size)])


def moments(pattern, start="2024-01-31 23:59:55"):
    """%f gives milliseconds."""
    times = (datetime.fromisoformat(start) + timedelta(milliseconds=int(ms)) for ms in MS)
    return [time.strftime(pattern.replace("%f", f"{time.microsecond // 1000:03}")) for time in times]


def grouped(values, mark):
    return [f"{value:,}".replace(",", mark) for value in values]


def ragged_packets():
    starts = np.cumsum(np.r_[0, np.random.default_rng(0).integers(15, 26, 200)])
    starts = starts[starts < len(UV)]
    return "time_ms,ecg (uV)\n" + rows("{},{}", MS[starts], map(joined, np.split(UV, starts[1:])))


OPENSIGNALS = {"sensor": ["RESP", "ECG"], "column": ["nSeq", "I1", "A1", "A2"], "sampling rate": FS}
PACKETS = list(zip(MS[::20].tolist(), UV.reshape(-1, 20).tolist(), strict=True))

# The content, the flags it needs, and the lead's name.
LAYOUTS = {
    "status first": ("t,ECG_Status,ECG_CH1\n" + rows("{},{},{}", TIME, STATUS, MV), {}, "ECG_CH1"),
    "heart rate first": ("time,ecg_hr,ecg_raw\n" + rows("{},{},{}", TIME, RATE, MV), {}, "ecg_raw"),
    "a stepping ECG column": ("time,ECG1,ECG2\n" + rows("{},{},{}", TIME, RATE, MV), {}, "ECG2"),
    "only breathing has a unit": ("time,Belt (mV),Chest\n" + rows("{},{},{}", TIME, RESP, MV), {}, "Chest"),
    "unknown names": ("time,a,b,c\n" + rows("{},{},{},{}", TIME, RATE, RESP, MV), {}, "c"),
    "no names": (rows("{},{},{},{}", TIME, STATUS, MV, RESP), {}, None),
    "a rising heart rate": ("hr,ecg\n" + rows("{},{}", 60 + ROWS // 500, MV), GIVEN, "ecg"),
    "a packet counter": ("packet,ecg\nfs=250\n" + rows("{},{}", ROWS // 10, MV), {}, "ecg"),
    "numbers for names": ("Time,1,2\n" + rows("{},{},{}", TIME, MV, -MV), {"lead": 0}, "1"),
    "pandas' numbers": (",0,1\n" + rows("{},{},{}", ROWS, RESP, MV), GIVEN, "1"),
    "0 and 1 for names": ("0,1\n" + rows("{},{}", TIME, MV), {}, "1"),
    "a label first": (rows("ECG,{},{}", MS, UV), {}, None),
    "an empty last column": ("time,ecg,marker\n" + rows("{},{},", TIME, MV), {}, "ecg"),
    "a rule under the titles": ("time  | II (mV)\n------+------\n" + rows("{} | {}", TIME, MV), {}, "II"),
    "a row of units": (
        "sep=;\nStamp;Status;LA-RA;LL-RA;\nms;none;mV;mV;\n" + rows("{};{};{};{};", EPOCH + MS, STATUS, -MV, MV),
        {},
        "LL-RA",
    ),
    "labels line": ("# Sampling Rate (Hz):= 250.00\n# Labels:= ECG\n# Resolution:= 12\n" + rows("{}", MV), {}, "ECG"),
    "yaml": (
        "---\nName: Secret\nFs: 250\nChannels:\n- name: A\n  unit: V\n- name: II\n  unit: uV\n---\n"
        + rows("{} {}", RESP, UV),
        {},
        "II",
    ),
    "chart titles": (
        "Interval=\t4 ms\nChannelTitle=\tResp\tECG\nRange=\t2 V\t10.000 mV\n" + rows("{}\t{}", RESP, MV),
        {},
        "ECG",
    ),
    "milliseconds a sample": ("Secret.acq\n4 msec/sample\n1 channels\n" + rows("{}", MV), {}, None),
    "a sentence above": ("ECG of Jo Secret\n" + rows("{}", MV), GIVEN, None),
    "a word above": ("Rate: 250 Hz\nSecret\n" + rows("{}", MV), {}, None),
    "a key above two columns": ("Device,Secret 2\n" + rows("{},{}", TIME, MV), {}, None),
    "a name above two columns": ("Recorded by,Jo Secret\n" + rows("{},{}", TIME, MV), {}, None),
    "the rate in a column": ("ecg,sample_rate\n" + rows("{},250", MV), {}, "ecg"),
    "a row of totals": ("time,ecg\n" + rows("{},{}", TIME, MV) + ",123.4\n", {}, "ecg"),
    "stamps left out": ("time,ecg\n" + rows("{},{}", np.where(ROWS % 700, TIME, np.nan), MV), {}, "ecg"),
    "the rate's unit in a cell": ("Sampling rate,Hz,250\n" + rows("{}", MV), {}, None),
    "facts in two rows": ("fs,gain\n250,1\n\necg\n" + rows("{}", MV), {}, "ecg"),
    "a row of lengths": ("min\tCH1\tCH2\n\t3000\t3000\n" + rows("{:.8g}\t{}\t{}", TIME / 60, RESP, MV), {}, "CH2"),
    "tenths of a second": ("Time,ECG\n" + rows("00:{:04.1f},{}", TIME, MV), {}, "ECG"),
    "numbered packets": (rows("{},{}", range(30), map(joined, UV.reshape(-1, 100))), GIVEN, None),
    "rows after a colon": (f"time: {joined(TIME, ', ')}\necg: {joined(MV, ', ')}\n", {}, "ecg"),
    "json with a filter": (
        json.dumps({"notch": {"frequency": 50}, "info": {"rate": FS}, "ecg": MV.tolist()}),
        {},
        None,
    ),
    "kilohertz": ("Rate;0,25 kHz\n" + rows("{}", UV), {}, None),
    "opensignals": (
        f"# OpenSignals\n# {json.dumps({'a': OPENSIGNALS})}\n# EndOfHeader\n"
        + rows("{}\t1\t{}\t{}\t", ROWS % 16, RESP, UV),
        {},
        "ECG",
    ),
    "noon": ("Time,ECG\n" + rows("{},{}", moments("%m/%d/%Y %I:%M:%S.%f %p", "2024-01-02 11:59:55"), MV), {}, "ECG"),
    "midnight, AM": ("Time,ECG\n" + rows("{},{}", moments("%I:%M:%S.%f %p"), MV), {}, "ECG"),
    "day first": ("Zeit;EKG\n" + rows("{};{}", moments("%d.%m.%Y %H:%M:%S,%f", "2024-02-01 23:59:55"), UV), {}, "EKG"),
    "month names": ("Time,ECG\n" + rows("{},{}", moments("%d-%b-%Y %H:%M:%S.%f"), MV), {}, "ECG"),
    "date apart": ("Date;Time;ECG\n" + rows("{};{}", moments("%d.%m.%Y;%H:%M:%S:%f"), MV), {}, "ECG"),
    "date and spaces": (rows("{} {}", moments("%Y-%m-%d %H:%M:%S.%f"), MV), {}, None),
    "whole seconds": ("time,ecg\n" + rows("{},{}", (MS + 700) // 1000 + EPOCH // 1000, MV), {}, "ecg"),
    "serial days": ("time,ecg\n" + rows("{:.10f},{}", 45000 + TIME / 86400, MV), {}, "ecg"),
    "a 16-bit timer": ("millis,ecg\n" + rows("{},{}", (MS + 60_000) % 65536, MV), {}, "ecg"),
    "another sensor's rows": ("time_ms,ecg,acc\n" + rows("{},{},\n{},,1", MS, MV, MS + 2), {}, "ecg"),
    "serial monitor": (
        "10:00:00.000 -> Booting v1.2\n" + rows("10:00:{:06.3f} -> {}", TIME[ROWS // 8 * 8], UV),
        {},
        None,
    ),
    "serial monitor, named": (rows("10:00:{:06.3f} -> HR:{}, ECG:{}", TIME, RATE, UV), {}, "ECG"),
    "bracketed times": (rows("[2024-01-02 10:00:{:06.3f}] {}", TIME, UV), {}, None),
    "plotter": (rows("Min:0\tECG:{}\tMax:1023", UV), GIVEN, "ECG"),
    "a value a line": (rows(">ecg:{}\n>hr:{}", UV, RATE), GIVEN, "ecg"),
    "equals signs": ("ready\n" + rows("t={} ms ecg = {} uV", MS, UV), {}, "ecg"),
    "units in the cells": ("Sample rate: 250\n" + rows("{} mV", MV), {}, None),
    "lines in quotes": ('"time,ecg"\n' + rows('"{},{}"', TIME, MV), {}, "ecg"),
    "tuples": (rows("({}, {})", TIME, MV), {}, None),
    "a list in a cell": (f'date,frequency,signal\n2024-01-02 10:00:00,250,"[{joined(UV)}]"\n', {}, None),
    "a list without quotes": (f"id,heart_rate,waveform_samples\n1,66,[{joined(UV, '  ')}]\n", GIVEN, None),
    "a list without brackets": (f"name;fs;ecg\nSecret;250;{joined(MV, ' ')}\n", {}, None),
    "a list a lead": (f'lead,samples\nI,"{joined(-UV)}"\nII,"{joined(UV)}"\n', GIVEN, "II"),
    "a list a packet": ("timestamp,hr,samples\n" + packets('{},61,"[{}]"', 20), {}, None),
    "a bare list a packet": ("timestamp;ecg\n" + packets("{};{}", 10), {}, None),
    "printed by numpy": (np.array2string(MV, threshold=10**6), GIVEN, None),
    "wide packets": ("timestamp,samples\n" + packets("{},{}", 75), {}, None),
    "narrow packets": ("ts,hr," + joined(f"s{n}" for n in range(8)) + "\n" + packets("{},61,{}", 8), {}, None),
    "a second a row": (packets("{}\t{}", 250, "\t"), {}, None),
    "packets without stamps": (rows("{}", map(joined, UV.reshape(-1, 100))), GIVEN, None),
    "ragged packets": (ragged_packets(), {}, "ecg"),
    "time and signal rows": (f"{joined(TIME, ' ')}\n{joined(MV, ' ')}\n", {}, None),
    "named rows": (f"Time (ms);{joined(MS, ';')}\nI;{joined(-UV, ';')}\nII;{joined(UV, ';')}\n", {}, "II"),
    "twelve rows": (rows("{}", [joined(UV * gain) for gain in (2, 1, *[-1] * 10)]), GIVEN, "II"),
    "a transposed frame": (f",{joined(ROWS)}\nV1,{joined(-MV)}\nMLII,{joined(MV)}\n", GIVEN, "MLII"),
    "json list": (json.dumps(MV.tolist()), GIVEN, None),
    "json facts": (
        json.dumps(
            {
                "patient": {"name": "Secret"},
                "meta": {"samplingRate": "250 Hz", "unit": "uV"},
                "rr": [800 + n % 7 for n in range(40)],
                "data": UV.tolist(),
            }
        ),
        {},
        None,
    ),
    "json a sample a record": (
        json.dumps([{"t": t, "hr": 60, "ecg": mv} for t, mv in zip(TIME, MV, strict=True)]),
        {},
        "ecg",
    ),
    "json lines": (rows('{{"time": "{}", "voltage": {}}}', moments("%Y-%m-%dT%H:%M:%S.%fZ"), MV), {}, None),
    "json pairs": (json.dumps(np.column_stack([TIME, MV]).tolist()), {}, None),
    "json packets": (
        json.dumps(
            {
                "data": [
                    entry
                    for ms, part in PACKETS
                    for entry in ({"ecg": {"Samples": part, "Timestamp": ms}}, {"hr": {"average": 60}})
                ]
            }
        ),
        {},
        None,
    ),
    "json sensors in turn": (
        json.dumps(
            [
                {"type": kind, "timeStamp": ms, "samples": part if kind == "ECG" else [1, 2, 3]}
                for ms, part in PACKETS
                for kind in ("ACC", "ECG")
            ]
        ),
        {},
        None,
    ),
    "json packets of records": (
        json.dumps(
            [
                {"samples": [{"timeStamp": ms + 4 * n, "voltage": uv} for n, uv in enumerate(part)]}
                for ms, part in PACKETS
            ]
        ),
        {},
        None,
    ),
    "json bare packets": (json.dumps({"fs": FS, "ecg": [part for _, part in PACKETS]}), {}, None),
    "json long bare packets": (json.dumps({"fs": FS, "ecg": UV.reshape(-1, 125).tolist()}), {}, None),
    "json channels": (
        json.dumps(
            {
                "name": "Secret",
                "fs": FS,
                "leads": [{"name": "I", "samples": (-UV).tolist()}, {"name": "II", "samples": UV.tolist()}],
            }
        ),
        {},
        "II",
    ),
    "json leads by key": (json.dumps({"frequency": FS, "leads": {"V1": (-UV).tolist(), "II": UV.tolist()}}), {}, "II"),
    "json matrix": (
        json.dumps({"dt": 0.004, "channels": ["Resp", "V2"], "signals": [RESP.tolist(), MV.tolist()]}),
        {},
        "V2",
    ),
    "json from pandas": (json.dumps({"time": dict(enumerate(TIME)), "II": dict(enumerate(MV))}), {}, "II"),
    "json from pandas, by index": (
        json.dumps({row: {"time": TIME[row], "II": MV[row]} for row in range(len(MV))}),
        {},
        "II",
    ),
    "fhir": (json.dumps({"component": [{"valueSampledData": {"period": 4, "data": joined(UV, " ")}}]}), {}, None),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **flags):
        (tmp_path / "ecg.txt").write_text(content, encoding="utf-8")
        return zoo.read(tmp_path / "ecg.txt", **flags)

    return read


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(read, name):
    content, flags, lead = LAYOUTS[name]
    recording = read(content, **flags)
    assert (recording.fs, recording.lead) == (FS, lead)
    np.testing.assert_allclose(recording.signal, MV, atol=1e-5)
    assert "Secret" not in repr(recording)


@pytest.mark.parametrize("mark", [".", ",", " ", "'", "\u202f"])
@pytest.mark.parametrize("offset", [-900, 3000])
@pytest.mark.parametrize("template", ["{1}", "{0};{1}", '"{0}","{1}"'])
def test_thousands(read, mark, offset, template):
    titles = template.format("time_ms", "ECG (µV)")
    recording = read(f"{titles}\n" + rows(template, grouped(MS, mark), grouped(UV + offset, mark)), fs=FS)
    np.testing.assert_allclose(recording.signal, MV + offset / 1000, atol=1e-5)
    assert not any("as asked" in note for note in recording.notes)


def test_thousands_that_first_appear_far_down(read, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_ROWS", 4000)
    values = np.r_[np.tile(UV // 2, 3), UV]
    np.testing.assert_allclose(read("uV\n" + rows("{}", grouped(values, ".")), fs=FS).signal, values / 1000, atol=1e-5)


def test_three_decimals_in_millivolts_are_no_thousands(read):
    np.testing.assert_allclose(read("ecg_mV\n" + rows("{:.3f}", MV + 3), fs=FS).signal, MV + 3, atol=1e-5)


def test_thousands_that_the_file_cannot_settle_are_asked_about(read):
    values = 30 * UV + 40_000  # 48 µV high, or 48 mV
    content = "ECG (uV)\n" + rows("{}", grouped(values, "."))
    with pytest.raises(zoo.ZooError, match=r"column 'ECG \(uV\)'.*--decimal"):
        read(content, fs=FS)
    np.testing.assert_allclose(read(content, fs=FS, decimal=",").signal, values / 1e3, rtol=1e-6)
    np.testing.assert_allclose(read(content, fs=FS, decimal=".").signal, values / 1e6, rtol=1e-6)


@pytest.mark.parametrize(
    ("line", "fs"),
    [('Sample Rate,"1,000 Hz"', 1000), ("Messrate;1.024 Hz", 1024), ("fs = 2 000", 2000), ("Rate,511.562 Hz", 511.562)],
)
def test_thousands_in_a_stated_rate(read, line, fs):
    assert read(f"{line}\n" + rows("{}", MV)).fs == fs


@pytest.mark.parametrize("marker", ["!", "Leads off!", "LO+"])
@pytest.mark.parametrize("template", ["{}", "ECG:{}"])
def test_a_leads_off_message_is_a_gap(read, marker, template):
    lines = rows(template, UV).split("\n")
    lines[1000:1200] = [marker] * 200
    np.testing.assert_allclose(read("\n".join(lines), fs=FS).signal, np.where(ROWS // 200 == 5, np.nan, MV), atol=1e-5)


@pytest.mark.parametrize("name", ["wide packets", "narrow packets", "a list a packet", "opensignals", "serial monitor"])
def test_lost_rows_are_gaps_in_any_layout(read, name):
    content, flags, _ = LAYOUTS[name]
    lines = content.split("\n")
    signal = read("\n".join(lines[:17] + lines[25:]), **flags).signal
    assert len(signal) == len(MV) and np.isnan(signal).sum() == 8 * round(len(MV) / (len(lines) - 2))
    np.testing.assert_allclose(signal[np.isfinite(signal)], MV[np.isfinite(signal)], atol=1e-5)


def test_counts_that_fit_no_unit_are_scaled_with_a_note(read):
    recording = read(rows("{}", 40 * MV), fs=FS)
    assert "uncalibrated" in recording.notes[0] and 1 < np.ptp(recording.signal) < 3
    assert np.corrcoef(recording.signal, MV)[0, 1] > 0.9999


def test_a_drifting_baseline_does_not_hide_the_unit(read):
    np.testing.assert_allclose(
        read(rows("{}", MV + 6 * np.sin(TIME / 2)), fs=FS).signal, MV + 6 * np.sin(TIME / 2), atol=1e-5
    )


def test_of_several_recordings_in_one_file_the_first_is_read(read):
    content = f'date,frequency,signal\n2024-01-02,250,"[{joined(UV)}]"\n2024-01-01,250,"[{joined(-UV)}]"\n'
    first = read(content)
    assert "of 2" in first.notes[0]
    np.testing.assert_allclose([first.signal, read(content, lead=1).signal], [MV, -MV], atol=1e-5)


BEATS = np.random.default_rng(0).random((40, 187))
REFUSED = {
    "Kaggle's heartbeat rows": rows("{},0.0", map(joined, BEATS)),
    "not one recording": rows("{}", [joined(np.roll(UV, 50 * n)[:140]) for n in range(200)]),
    "commas split both": "time,ecg\n" + rows("{:.3f},{:.3f}", TIME, MV).replace(".", ","),
    "line .*commas split both": "time_ms,ecg\n" + rows("{},{:,}", MS, UV - 900),
    "column 'time' of .* jumps backwards": "time,ecg\n" + rows("{},{}", TIME[::-1], MV),
    "jumps backwards": "time (s),ecg\n" + rows("{},{}", TIME % 6, MV),
    "column 'II'": "time,II\n" + rows("{},{}", TIME, MV).replace("\n4.0,", "\n4.0,x"),
    "no ECG's rate": "time (s),ecg\n" + rows("{},{}", MS, MV),
    "none is named as an ECG lead.*HR.*Resp": "time,HR,Resp\n" + rows("{},{},{}", TIME, RATE, RESP),
    "several signals .I, II.": "time,lead,value\n" + rows("{0},I,{1}\n{0},II,{1}", TIME, MV),
    "marks both decimals and thousands": "uV\n"
    + rows("{}", [f"{v}.0" if v < 1000 else f"{v / 1000:.3f}" for v in UV + 900]),
    "line 2: a cell of column 'ecg'": "time,ecg\n0,1..2\n" + rows("{},{}", TIME[1:], MV[1:]),
    "not valid JSON": json.dumps({"ecg": MV.tolist()})[:-500],
    "nests too deeply": "[" * 100_000,
    "holds no signal": '{"name": "Secret"}',
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_right_is_refused(read, message):
    with pytest.raises(zoo.ZooError, match=message):
        read(REFUSED[message])


def test_the_command_takes_a_decimal_mark_and_names_the_column_that_it_read(tmp_path, cli):
    (tmp_path / "a.csv").write_text("ECG (uV)\n" + "1.012\n" * 2000)
    for decimal, message in ((",", "lead ECG does not change"), (";", "Give --decimal")):
        status, _, errors = cli("predict", tmp_path / "a.csv", "--fs", FS, "--decimal", decimal)
        assert status == 1 and message in errors
