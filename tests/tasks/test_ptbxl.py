"""PTB-XL's tasks, against the benchmark's own way of reading its tables."""

import ast

import numpy as np
import pandas as pd
import pytest
import wfdb

from zoo import ZooError, get_task
from zoo.records.sources import PhysioNetRecord

HEADER = "ecg_id,patient_id,age,sex,scp_codes,strat_fold,filename_lr\n"
STATEMENTS = ",form,rhythm,diagnostic_class\nNORM,,,NORM\nIMI,,,MI\nAFIB,,1.0,\n"


@pytest.fixture(scope="module")
def table(need):
    """A row for each record, with its labels in each set."""
    folder = need("ptbxl") / "ptbxl"
    rows = pd.read_csv(folder / "ptbxl_database.csv", index_col="ecg_id")
    meaning = pd.read_csv(folder / "scp_statements.csv", index_col=0)
    rows["all"] = rows.scp_codes.map(lambda cell: set(ast.literal_eval(cell)))
    for kind in ("form", "rhythm"):
        rows[kind] = rows["all"].map(set(meaning.index[meaning[kind] == 1]).intersection)
    superclass = meaning.diagnostic_class.dropna().to_dict()
    rows["superclass"] = rows["all"].map(lambda codes: {superclass[code] for code in codes if code in superclass})
    return rows


@pytest.fixture
def tables_only(tmp_path, monkeypatch):
    """Writes a copy with these rows of (patient, age, statement, fold), and no signals."""
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))

    def write(*rows):
        folder = tmp_path / "ptbxl"
        folder.mkdir(exist_ok=True)
        lines = [
            f"{n},{patient}.0,{age},1,\"{{'{code}': 0.0}}\",{fold},records100/00000/{n:05}_lr\n"
            for n, (patient, age, code, fold) in enumerate(rows, 1)
        ]
        (folder / "ptbxl_database.csv").write_text(HEADER + "".join(lines))
        (folder / "scp_statements.csv").write_text(STATEMENTS)
        return folder

    return write


def labels_by_id(task, name):
    split = task.build(name)
    assert set(split.time) == {5} and set(split.span) == {10}
    names = np.array(task.labels)
    return {int(split.records[n].name[:5]): set(names[row]) for n, row in zip(split.record, split.label, strict=True)}


def names(task, split):
    return {record.name for record in task.records[split]}


@pytest.mark.parametrize(("labels", "count"), [("superclass", 5), ("rhythm", 12), ("form", 19), ("all", 71)])
def test_each_label_set_has_the_benchmarks_records_and_labels(table, labels, count):
    task, labelled = get_task("ptbxl", labels=labels), table[table[labels].map(len) > 0]
    assert len(task.labels) == count and task.multi_label
    for split, folds in {"train": range(1, 9), "val": [9], "test": [10]}.items():
        assert labels_by_id(task, split) == labelled[labelled.strat_fold.isin(folds)][labels].to_dict()
    assert set(task.scored) == set().union(*labelled[labelled.strat_fold == 10][labels])
    people = [{record.person for record in records} for records in task.records.values()]
    assert sum(map(len, people)) == labelled.patient_id.nunique()


@pytest.mark.parametrize(("fold", "tested"), [(None, {9, 10}), (0, {1, 2}), (3, {7, 8})])
def test_transfer_keeps_every_record_and_its_folds_stay_off_the_test_patients(table, fold, tested):
    task, part = get_task("ptbxl_transfer", fold=fold), table[table.index < 2000]
    for split, folds in {"train": set(range(1, 9)) - tested, "test": tested}.items():
        rows = part[part.strat_fold.isin(folds)]
        expected = {n: (rows["all"][n] | rows.superclass[n]) & set(task.labels) for n in rows.index}
        assert labels_by_id(task, split) == expected
    assert list(task.records) == ["train", "test"] and len(task.scored) == 11


def test_transfer_subsets_are_nested_and_part_of_the_runs_identity(need):
    need("ptbxl")
    small, large, whole = (get_task("ptbxl_transfer", records=count) for count in (100, 300, None))
    other = get_task("ptbxl_transfer", records=100, draw=1)
    assert [len(task.split("train")) for task in (small, large, whole)] == [100, 300, 1490]
    assert names(small, "train") < names(large, "train") < names(whole, "train")
    assert len(names(small, "train") & names(other, "train")) < 20 and names(small, "test") == names(whole, "test")
    assert len({task.data_digest for task in (small, large, whole, other)}) == 4
    with pytest.raises(ZooError, match="from 1 to 1490"):
        get_task("ptbxl_transfer", records=1491)


def test_a_record_has_lead_two_by_default_and_the_tables_age_and_sex(need):
    expected = wfdb.rdrecord(str(need("ptbxl") / "ptbxl/records100/00000/00001_lr")).p_signal.T
    record = PhysioNetRecord("ptbxl", "00001_lr")
    np.testing.assert_allclose(record.read_leads().signals, expected, atol=1e-6)
    for recording in (record.read(), record.read_leads()):
        np.testing.assert_allclose(recording.signal, expected[1], atol=1e-6)
        assert (recording.lead, recording.age, recording.sex) == ("II", 56, "F")
    assert record.person == "ptbxl/patient15709"


def test_hidden_and_empty_ages_reach_the_recording_and_its_fingerprint(tables_only):
    found = {}
    for age in ("300.0", "", "41"):
        folder = tables_only((7, age, "NORM", 1)) / "records100/00000"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "00001_lr.hea").write_text("00001_lr 1 100 1000\n00001_lr.dat 16 1000/mV 16 0 0 0 0 II\n")
        (folder / "00001_lr.dat").write_bytes(np.arange(1000, dtype="<i2").tobytes())
        record = PhysioNetRecord("ptbxl", "00001_lr")
        found[record.fingerprint] = record.read().age
    assert list(found.values()) == [90, None, 41]


def test_the_tables_alone_build_the_task_and_say_what_is_wrong(tables_only):
    with pytest.raises(ZooError, match=r"needs ptbxl_database\.csv.*zoo data fetch ptbxl"):
        get_task("ptbxl")
    folder = tables_only((1, 50, "NORM", 1), (2, 50, "AFIB", 1), (3, 50, "IMI", 10))
    task = get_task("ptbxl")
    assert (names(task, "train"), task.scored) == ({"00001_lr"}, ("MI",))
    with pytest.raises(ZooError, match=r"needs records100/00000/00001_lr\.hea"):
        task.split("train")
    with pytest.raises(ZooError, match="Did you mean rhythm"):
        get_task("ptbxl", labels="rythm")
    (folder / "ptbxl_database.csv").write_text("<html>\nBusy\n</html>")
    with pytest.raises(ZooError, match=r"ptbxl_database\.csv is missing or damaged"):
        get_task("ptbxl")
