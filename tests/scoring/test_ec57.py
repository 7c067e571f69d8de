import json
import shutil

import numpy as np
import pytest
import wfdb

from zoo.scoring import ec57


@pytest.fixture
def cases(shared, need, tmp_path):
    expected = json.loads((shared / "ec57/expected.json").read_text())
    for name in expected:
        shutil.copy(shared / f"ec57/{name}.tst", tmp_path)
        for extension in ("hea", "atr"):
            shutil.copy(need("mitdb") / f"mitdb/{name}.{extension}", tmp_path)
    return expected


def test_counts_equal_the_wfdb_toolkits(cases, cli, tmp_path):
    status, out, _ = cli("score", *(tmp_path / name for name in cases), "--test", "tst", "--json")
    assert (status, json.loads(out)) == (0, cases)


def test_a_record_scored_against_itself_is_perfect(cases, cli, tmp_path):
    _, out, _ = cli("score", tmp_path / "207.hea", tmp_path / "222", "--test", "atr")
    rows = {line.split()[0]: line.split()[1:] for line in out.splitlines() if line}
    assert rows["Gross"] == ["100.00"] * 6
    assert rows["AF"][2:] == rows["VF"][2:] == ["100.00"] * 4


def test_missing_and_truncated_annotations_are_named(cases, cli, tmp_path):
    assert "100.qrs is missing" in cli("score", tmp_path / "100", "--test", "qrs")[2]
    (tmp_path / "100.cut").write_bytes((tmp_path / "100.tst").read_bytes()[:1000])
    assert "100.cut is truncated" in cli("score", tmp_path / "100", "--test", "cut")[2]


def test_a_reference_without_beats_counts_for_episodes_only(cli, tmp_path):
    def annotate(name, extension, marks):
        samples, symbols, notes = map(list, zip(*marks, strict=True))
        wfdb.wrann(name, extension, np.array(samples), symbols, aux_note=notes, write_dir=str(tmp_path))

    beats = [(40_000, "N", ""), (40_100, "V", "")]
    for name, reference, test in (
        ("beats", beats, beats),
        ("rhythms", [(35_000, "+", "(AFIB")], [(35_000, "+", "(AF"), *beats]),
    ):
        (tmp_path / f"{name}.hea").write_text(f"{name} 1 100 60000\n{name}.dat 16 200 16 0 0 0 0 II\n")
        annotate(name, "atr", reference)
        annotate(name, "tst", test)
    command = ("score", tmp_path / "rhythms", tmp_path / "beats", "--test", "tst")
    _, out, error = cli(*command)
    rows = {line.split()[0]: line.split()[1:] for line in out.splitlines() if line}
    assert (rows["Gross"], rows["rhythms"]) == (["100.00"] * 4 + ["-"] * 2, ["-"] * 6)
    assert rows["AF"] == ["1", "1"] + ["100.00"] * 4 and "rhythms marks no beats" in error
    assert json.loads(cli(*command, "--json")[1])["rhythms"]["qrs"] == {"tp": 0, "fn": 0, "fp": 0}
    assert cli("score", tmp_path / "rhythms", "--test", "tst")[0] == 0


def test_the_match_window_is_inclusive_and_prefers_the_nearer_beat():
    def match(reference, test):
        return list(ec57.match_beats(np.array(reference), np.array(test), 54, 0))

    assert match([100], [154]) == [(0, 0)]
    assert match([100], [155]) == [(0, -1), (-1, 0)]
    assert match([100, 400], [60, 95, 400]) == [(-1, 0), (0, 1), (1, 2)]


def test_episodes_worked_by_hand():
    reference = np.array([[0, 100], [280, 400], [500, 600]])  # the first ends before 5:00; the second is cut at it
    test = np.array([[350, 360], [390, 420], [600, 640]])  # the last only touches
    counts = ec57.compare_episodes(reference, test, fs=1)
    assert counts == ec57.EpisodeCounts(2, 1, 3, 2, 200, 80, 20)
    assert counts.figures() == pytest.approx((50, 200 / 3, 10, 25))
