import h5py
import numpy as np
import pandas as pd
import pytest

import zoo
from zoo.tasks.splits import person_index

pytestmark = pytest.mark.filterwarnings("ignore::zoo.tasks.own.splits.LeakageWarning")


def labels_by_name(task):
    splits = map(task.split, task.records)
    return {one.records[record].name: label for one in splits for record, label in zip(one.record, one.label.tolist())}  # noqa: B905


@pytest.fixture
def exams(twelve_leads, tmp_path):
    with h5py.File(tmp_path / "exams.hdf5", "w") as file:
        file["tracings"], file["exam_id"] = twelve_leads[0][:10], np.arange(100, 110)
    return tmp_path / "exams.hdf5"


def test_a_label_table_is_matched_by_id_and_may_have_a_column_for_each_label(exams):
    table = pd.DataFrame({"exam_id": range(111, 100, -1), "is_male": True, "age": 40})
    table = table.assign(AF=table.exam_id % 2 == 0, LBBB=(table.exam_id % 3 == 0) * 1, patient_id=table.exam_id // 2)
    table.to_csv(exams.with_suffix(".csv"), index=False)
    with pytest.warns(UserWarning, match="Left out 1 ECGs that have no row.* 100"):
        task = zoo.get_task("own_data", path=exams, fs=100)
    assert task.labels == ("AF", "LBBB") and task.multi_label
    assert labels_by_name(task) == {str(n): [n % 2 == 0, n % 3 == 0] for n in range(101, 110)}
    assert task.records["train"][0].read().age == 40 and task.records["train"][0].person.startswith("own/patient 5")


def test_a_table_without_ids_goes_by_order_and_must_fit(exams, tmp_path):
    (table := tmp_path / "mine.csv").write_text("label\n" + "a\nb\n" * 5)
    with pytest.warns(UserWarning, match="in the order of the ECGs"):
        assert labels_by_name(zoo.get_task("own_data", path=exams, fs=100, label_table=table))["103"] == 1
    table.write_text("label\n" + "a\nb\n" * 4)
    with pytest.raises(zoo.ZooError, match="8 rows for the 10 ECGs"):
        zoo.get_task("own_data", path=exams, fs=100, label_table=table)


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_labels_may_lie_beside_the_signals(suffix, twelve_leads, tmp_path):
    x, y = twelve_leads
    rows = pd.DataFrame({"record": [f"r{n}" for n in range(24)], "label": y, "signal": x[:, 1].round(3).tolist()})
    getattr(rows, f"to_{suffix}")(tmp_path / f"rows.{suffix}", index=False)
    task = zoo.get_task("own_data", path=tmp_path / f"rows.{suffix}", fs=100)
    assert labels_by_name(task) == dict(zip(rows.record, y, strict=True))


def test_an_npz_takes_split_age_and_sex_and_its_units_are_checked(twelve_leads, tmp_path):
    x, y = twelve_leads
    more = {"split": ["train"] * 20 + ["test"] * 4, "age": np.r_[np.nan, 41:64], "sex": ["F", "M"] * 12}
    np.savez(tmp_path / "a.npz", x=1000 * x, y=y, fs=100, **more)
    with pytest.warns(UserWarning, match="taken as µV"):
        task = zoo.get_task("own_data", path=tmp_path / "a.npz")
    last = task.records["test"][-1].read()
    assert (len(task.records["test"]), last.age, last.sex, last.lead) == (4, 63, "M", "II")
    assert task.records["train"][0].read().age is None
    np.testing.assert_allclose(last.signals, x[-1], atol=1e-5)


def test_a_folder_with_dx_headers_needs_no_manifest(write_record, tmp_path):
    for number in range(6):
        write_record(number)
        with (tmp_path / f"r{number}.hea").open("a") as header:
            header.write("# Dx: 426783006" + ",164889003" * (number % 2) + "\n")
    assert zoo.get_task("own_data", path=tmp_path).labels == ("164889003", "426783006")
    task = zoo.get_task("own_data", path=tmp_path, label_map={164889003: "AF"})
    assert labels_by_name(task) == {f"r{number}": [number % 2 == 1] for number in range(6)}


@pytest.mark.slow
def test_chapman_is_such_a_folder(need):
    task = zoo.get_task("own_data", path=need("chapman") / "chapman")
    afib = sum(task.split(name).label[:, task.labels.index("AFIB")].sum() for name in task.records)
    assert (sum(map(len, task.records.values())), afib) == (194, 36)


def test_unreadable_files_are_listed_and_skipped_on_request(task_of, tmp_path):
    (tmp_path / "r2.dat").write_bytes(b"")
    lines = ["file,label", *(f"r{n},{'ab'[n % 2]}" for n in range(7))]
    with pytest.raises(zoo.ZooError, match=r"row 4.*--skip-unreadable"):
        task_of(*lines)
    with pytest.warns(UserWarning, match=r"(?s)Skipped 2 of 7.*r2.*r6"):
        assert sorted(labels_by_name(task_of(*lines, skip_unreadable=True))) == ["r0", "r1", "r3", "r4", "r5"]


@pytest.mark.parametrize("fold", range(3))
def test_copies_under_two_patient_ids_stay_together(fold, task_of, tmp_path):
    (tmp_path / "r1.dat").write_bytes((tmp_path / "r0.dat").read_bytes())
    lines = ["file,label,patient,age", *(f"r{n},{'aaabbb'[n]},p{n},{40 + n}" for n in range(6))]
    with pytest.warns(UserWarning, match="share a copy"):
        task = task_of(*lines, fold=fold, folds=3)
    task.prepare(["train", "test"])
    (side,) = (records for records in task.records.values() if records[0].name == "r0")
    assert side[1].name == "r1" and person_index(side)[0] == person_index(side)[1]


def test_targets_name_columns_of_numbers(task_of):
    lines = ["file,age,LVEF", "r0,50,-1.5", "r1,n/a,2", "r2,,NaN", *(f"r{n},{n},{n}" for n in (3, 4, 5))]
    with pytest.warns(UserWarning, match="Left out 1 of the 6"):
        task = task_of(*lines, targets="LVEF,age")
    found = labels_by_name(task)
    assert task.regression and task.labels == ("LVEF", "age")
    assert found["r0"] == [-1.5, 50] and np.isnan(found["r1"][1]) and "r2" not in found
    with pytest.raises(zoo.ZooError, match=r"row 2.*'old'"):
        task_of("file,age", "r0,old", targets=["age"])
    with pytest.raises(zoo.ZooError, match=r"no labels.*--targets"):
        task_of(*lines)


def test_ages_are_values_and_numbered_classes_are_not(twelve_leads, tmp_path):
    def task(y, **arguments):
        np.savez(tmp_path / "a.npz", x=twelve_leads[0], y=y, fs=100)
        return zoo.get_task("own_data", path=tmp_path / "a.npz", **arguments)

    with pytest.warns(UserWarning, match="taken as a value to predict"):
        assert task(np.arange(30, 78, 2)).regression
    assert not task(np.arange(24) % 8).regression and not task(164889003 + np.arange(24) % 2).regression
    assert task(np.arange(24) % 2, regression=True).regression
