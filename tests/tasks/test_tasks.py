"""Counts, label rules, and that no person is on both sides."""

import inspect
from dataclasses import replace

import numpy as np
import pytest
import wfdb

import zoo
from zoo.records import sources
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks import TASKS, get_task
from zoo.tasks.aami import AAMI
from zoo.tasks.labelling import label_beats, segments_within
from zoo.tasks.protocol import DS1, DS2, TEST_RECORDS, check_patient_wise
from zoo.training import run as runner
from zoo.training.recipes import preflight

OWN = {name: factory for name, factory in TASKS.items() if factory.__module__.startswith("zoo.") and name != "own_data"}
PATIENT_WISE = [  # the tasks of PTB-XL, Brugada and LUDB have their own tests of their people
    name
    for name in OWN
    if not name.startswith(("synthetic", "ptbxl", "brugada", "ludb")) and not name.endswith(("_paper", "_intra"))
]
BRIEF = {
    "task": "mitbih_aami",
    "splits": ["test"],
    "model": "mlp",
    "args": {"width": 0.1},
    "train": {"steps": 60, "resample": 0.5},
}


def counts(task, split):
    return np.bincount(task.split(split).label, minlength=len(task.labels))


def counts_left_out(task, split):
    twins = [PhysioNetRecord(*name.split("/")) for name in task.left_out.get(split, ())]
    labels = label_beats(twins, {label: AAMI[label] for label in task.labels}).label if twins else []
    return np.bincount(labels, minlength=len(task.labels))


def examples(split):
    return {(split.records[record].id, time) for record, time in zip(split.record, split.time, strict=True)}


@pytest.mark.parametrize(
    ("task", "split", "expected"),
    [
        ("mitbih_aami", "train", [45866, 944, 3788, 415, 8]),
        ("mitbih_aami", "test", [44259, 1837, 3221, 388, 7]),
        ("mitbih_aami", "external", [76932, 7518, 4918, 20, 54]),
        ("mitbih_aami_dev", "external", [85408, 4680, 5025, 3, 25]),
        ("mitbih_common", "train", [131274, 5624, 8813, 418, 33]),
        ("mitbih_common", "test", [121191, 9355, 8139, 408, 61]),
        ("rahhal_beats", "test", [44259, 1837, 3221, 388]),
    ],
)
def test_class_counts(need, task, split, expected):
    """The expected counts are those of the databases' whole halves, twins included."""
    need("mitdb", "svdb")
    assert (counts(get_task(task), split) + counts_left_out(get_task(task), split)).tolist() == expected


@pytest.mark.slow
def test_totals_of_the_tasks_over_whole_databases(need):
    need("mitdb", "cinc2017")

    def total(name):
        task = get_task(name)
        return counts(task, "train") + counts(task, "test") + counts_left_out(task, "test")

    assert (total("kumar_beats") - total("mitbih_aami")).tolist() == [506, 0, 227, 0, 8028]
    assert total("kumar_beats_paper").tolist() == total("kumar_beats").tolist()
    assert total("cinc2017_af").tolist() == [5076, 758]
    assert total("rp_stage2_paper").tolist() == [6488, 7228, 2546, 3365]  # MIT-BIH has no more A beats


def test_one_record_gives_exactly_acharyas_sinus_segments(need):
    need("mitdb", "cudb")
    for name, expected in (("acharya_2s_paper", 902), ("acharya_5s_paper", 361)):
        splits = [get_task(name, sinus_record=100).split(side) for side in ("train", "test")]
        sinus = [split.records[record].id for split in splits for record in split.record[split.label == 0]]
        assert sinus == ["mitdb/100"] * expected
    with pytest.raises(zoo.ZooError, match="mitdb record"):
        get_task("acharya_2s_paper", sinus_record=99)


def test_random_splits_and_folds_hold_each_beat_once(need):
    need("mitdb")
    train, test = (examples(get_task("mitbih_aami_intra").split(name)) for name in ("train", "test"))
    assert (len(train | test), len(test), len(train & test)) == (51021 + 49712, 20147, 0)
    folds = [get_task("mitbih_aami_dev", fold=fold).records["test"] for fold in range(3)]
    assert sorted(record.name for fold in folds for record in fold) == sorted(DS1)


def test_a_person_has_one_side_across_all_patient_wise_tasks():
    trained, tested = set(), set()
    for name in PATIENT_WISE:
        task = get_task(name)
        assert task.patient_wise
        check_patient_wise(name, task.records)
        trained |= {record.person for record in task.records["train"]}
        # The first four score development people, and the last is the literature's split, twins and all.
        if name not in ("general", "monitor", "mitbih_aami_dev", "svdb_five", "mitbih_aami"):
            tested |= {
                record.person for split, records in task.records.items() if split != "train" for record in records
            }
        if "dev" in inspect.signature(OWN[name]).parameters and name != "general":
            dev = get_task(name, dev=True)
            check_patient_wise(name, dev.records)
            used = {record.id for records in dev.records.values() for record in records}
            assert dev.records["test"]
            assert used | set(dev.left_out.get("test", ())) == {record.id for record in task.records["train"]}
    assert trained & tested == {"nstdb/bw", "nstdb/em", "nstdb/ma"}
    assert not trained & TEST_RECORDS


def test_the_guard_refuses_leaks():
    with pytest.raises(zoo.ZooError, match=r"same person.*afpdb/p02"):
        check_patient_wise("leaky", {"train": physionet("afpdb", ["p01"]), "test": physionet("afpdb", ["p02"])})
    with pytest.raises(zoo.ZooError, match=r"train on test records.*svdb/801"):
        check_patient_wise("leaky", {"train": physionet("svdb", ["801"]), "test": physionet("mitdb", ["101"])})


@pytest.mark.slow
def test_training_opens_no_test_record_and_test_labels_change_no_prediction(need, tmp_path, monkeypatch):
    need("mitdb")
    opened, digest, score = [], sources.sha256, runner.predict_split
    monkeypatch.setattr(
        sources, "sha256", lambda path: opened.append(path.stem) or digest(path)
    )  # every read starts here
    monkeypatch.setattr(
        runner, "predict_split", lambda *args, **kwargs: opened.append("scoring") or score(*args, **kwargs)
    )
    (plain,) = zoo.run(BRIEF, out=tmp_path / "plain")
    assert set(opened[: opened.index("scoring")]) == set(DS1)
    assert set(plain.confusion["test"]) == set(DS2) and plain.matrix().sum() == 49712

    task = get_task("mitbih_aami")

    def permuted(name):
        split = task.build(name)
        return split if name == "train" else replace(split, label=np.random.default_rng(0).permutation(split.label))

    monkeypatch.setattr(preflight, "make_task", lambda _: replace(task, build=permuted))
    (shuffled,) = zoo.run(BRIEF, out=tmp_path / "shuffled")
    assert shuffled.confusion != plain.confusion and (plain.matrix().sum(0) > 0).sum() > 1
    for record, matrix in plain.confusion["test"].items():
        assert np.sum(matrix, 0).tolist() == np.sum(shuffled.confusion["test"][record], 0).tolist()


def test_segments_stay_within_their_span_and_off_what_is_avoided():
    times, labels = segments_within(
        [np.array([[0, 45]]), np.array([[50, 75]])], [np.array([[20, 21]]), np.array([[0, 50]])], 10, 1
    )
    assert (times.tolist(), labels.tolist()) == ([0.5, 1.5, 3.5, 5.5, 6.5], [0, 0, 0, 1, 1])


def test_stage_two_labels_equal_a_plain_walk_through_the_annotations(need):
    annotations, rhythm, expected = wfdb.rdann(str(need("mitdb") / "mitdb/201"), "atr"), "", []
    for symbol, note in zip(annotations.symbol, annotations.aux_note, strict=True):
        rhythm = note if symbol == "+" else rhythm
        if symbol in "NAV":
            expected.append({"A": "PAC", "V": "PVC", "N": "AF" if rhythm.startswith("(AFIB") else "N"}[symbol])
    task = get_task("rp_stage2")
    split = task.split("train")
    own = split.label[split.record == split.records.index(PhysioNetRecord("mitdb", "201"))]
    assert [task.labels[label] for label in own] == expected


@pytest.mark.slow
def test_mixed_databases_share_a_rate_and_noise_records_are_split_in_time(need):
    need("mitdb", "vfdb", "cudb", "nstdb")
    for name in set(PATIENT_WISE) - {"general", "monitor"}:  # those are scored within one database
        task = get_task(name)
        assert task.common_fs or len({record.database for record in task.records["train"]}) == 1, name
    for name, seconds in (("rp_stage1", 2), ("wu_rhythms", 10)):
        task = get_task(name)
        train, test = (
            [time for record, time in examples(task.split(side)) if record == "nstdb/em"] for side in ("train", "test")
        )
        assert max(train) + seconds <= min(test)
        assert all(
            counts(task, side)[task.labels.index(label)]
            for side in ("train", "test")
            for label in task.scored or task.labels
        )


def test_wu_adds_noise_to_half_of_the_strips(need):
    need("mitdb", "vfdb", "nstdb")
    split = get_task("wu_rhythms_paper").split("test")
    assert len(np.unique(split.label)) == 12
    assert 0.4 < np.isfinite(split.snr_db[split.label < 11]).mean() < 0.6
    assert np.isinf(split.snr_db[split.label == 11]).all()


def test_zhai_trains_on_the_first_five_minutes_of_the_tested_patient(need):
    need("mitdb")
    task = get_task("zhai_beats_paper", record=208)
    train, test = (
        [time for record, time in examples(task.split(side)) if record == "mitdb/208"] for side in ("train", "test")
    )
    assert max(train) < 300 <= min(test) and len(train) + len(test) == 2955
    assert {record.name for record in task.records["train"] if record.name[0] == "2"} == {"208"}


def test_an_optional_database_joins_when_present(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))
    assert {record.database for record in get_task("af_or_not_paper").records["train"]} == {"mitdb"}
    folder = tmp_path / "afdb"
    folder.mkdir()
    (folder / "RECORDS").write_text("00735\n04015\n")
    (folder / "04015.hea").write_text("04015 1 250 25000\n04015.dat 16 0 12 0 0 0 0 ECG1\n")
    (folder / "04015.dat").write_bytes(np.full(25000, 100, "<i2").tobytes())
    wfdb.wrann("04015", "atr", np.array([0, 7500]), ["+", "+"], aux_note=["(N", "(AFIB"], write_dir=str(folder))
    task = get_task("af_or_not_paper")
    assert (counts(task, "train") + counts(task, "test")).tolist() == [3, 7]
    assert task.records["train"][0].read().signal[0] == 0.5  # a gain of 0 means 200
