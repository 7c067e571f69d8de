"""Labels and numbers are read as they were meant, or refused."""

import h5py
import numpy as np
import pandas as pd
import pytest

import zoo
from zoo import ZooError

pytestmark = pytest.mark.filterwarnings("ignore:.*no patient ids", "ignore:Took the labels", "ignore:Left out")


def labels_by_name(task):
    found = {}
    for split in map(task.split, task.records):
        for record, label in zip(split.record, split.label.tolist(), strict=True):
            found[split.records[record].name] = task.labels[label] if split.label.ndim == 1 else label
    return found


@pytest.fixture
def read(task_of):
    """read(titles, row, ...): the task of r0, r1 and so on with these cells, and their labels in order."""

    def read(titles, *rows, separator=",", **arguments):
        lines = [f"file,split,{titles}", *(f"r{n},test,{row}" for n, row in enumerate(rows))]
        task = task_of(*(line.replace(",", separator, 2) for line in lines), **arguments)
        return task, list(labels_by_name(task).values())

    return read


@pytest.mark.parametrize(
    ("cells", "arguments", "expected"),
    [
        (["900", '"1,000"'], {"decimal": "."}, [900, 1000]),
        (["900", '"1,000"', "2.5"], {}, [900, 1000, 2.5]),
        (['"1,000"', '"1,200,000"'], {}, [1000, 1_200_000]),
        (['"1,250"', '"2,5"'], {}, [1.25, 2.5]),
        (["1.250", "2"], {}, [1.25, 2]),
        (["1,250", "2"], {"separator": ";"}, [1.25, 2]),
        (["1.250", "2.000,5", "1 000"], {"separator": ";"}, [1250, 2000.5, 1000]),
    ],
)
def test_thousands_are_read_by_the_columns_decimal_mark(cells, arguments, expected, read):
    assert np.ravel(read("bnp", *cells, targets="bnp", **arguments)[1]).tolist() == expected


@pytest.mark.parametrize(
    ("cells", "separator"), [(["900", '"1,000"'], ","), (["900", "1.000"], ";"), (["900", "1,000"], ";")]
)
def test_a_number_that_may_be_thousands_is_refused(cells, separator, read):
    with pytest.raises(ZooError, match=r"row 3: Its bnp is '1.000'.*--decimal"):
        read("bnp", *cells, targets="bnp", separator=separator)


def test_a_header_wins_over_the_rate_and_unit_for_files_that_lack_them(task_of, tmp_path):
    np.save(tmp_path / "bare.npy", 500 * np.sin(np.arange(1000) / 9))
    task = task_of("file,label,split", "r0,a,test", "bare,a,test", fs=250, units="uV")
    header, bare = (record.read() for record in task.records["test"])
    assert (header.fs, bare.fs) == (100, 250)
    assert (header.signal.max(), bare.signal.max()) == pytest.approx((0.508, 0.5), abs=1e-3)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["a", "NA", "b", "NaN", "#N/A"], ["a", "b"]),
        (["1", "1.0", "0.0", "0"], ["1", "1", "0", "0"]),
        (["1.1", "1.10"], ["1.1", "1.10"]),
        (["normal", "normal;", "AF"], ["normal", "normal", "AF"]),
        (["normal", "Normal", "normal", "A", "a"], ["normal", "normal", "normal", "A", "a"]),
        (["None", "AF"], ["None", "AF"]),
        (["['x']", "['y']"], ["x", "y"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*count as one")
def test_classes(cells, expected, read):
    task, found = read("label", *cells)
    assert found == expected and task.labels == tuple(sorted(set(expected)))


def test_a_stray_separator_does_not_make_blanks_negatives(read):
    with pytest.raises(ZooError, match="row 4: Its label is empty"):
        read("label", "AF", "normal;", "")


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        ("labels", ["\"['AF', 'LBBB']\"", "['LBBB']", "[]", ""]),
        ("labels", ["['AF' 'LBBB']", "\"('LBBB',)\"", "()"]),
        ("label", ["\"{'AF': 100.0, 'LBBB': 0.0}\"", "{'LBBB': 50.0}", "{}"]),
        ("label", ["AF;LBBB", "LBBB", "", "NA"]),
        ("First_label,Second_label,Third_label", ["AF,LBBB,", "LBBB,NaN,", ",,"]),
        ("AF,LBBB", ["1,yes", ",yes", ",no"]),
    ],
)
def test_several_labels(titles, rows, read):
    task, found = read(titles, *rows)
    assert (task.labels, found) == (("AF", "LBBB"), [[True, True], [False, True], [False, False]])


def test_numbered_label_columns_as_pandas_saves_them_and_labels_with_commas(read):
    task, found = read("First_label,Second_label,Third_label", "1,,", "2,1.0,", "5,2.0,1.0")
    assert (task.labels, found) == (("1", "2", "5"), [[1, 0, 0], [1, 1, 0], [1, 1, 1]])
    assert read("label", "a", "b", '"a, b"')[1] == [[1, 0], [0, 1], [1, 1]]


def test_blanks_and_nan_among_0_and_1_are_unknown(read):
    task, found = read("x,y,z", "1,,1", "0,1,", ",NaN,", "NA,0,1")
    assert found == [[1, -1, 1], [0, 1, 0], [-1, -1, 0], [-1, 0, 1]] and task.split("test").label.dtype == np.int8
    assert task.data_digest != read("x,y,z", "1,0,1", "0,1,", "0,0,", "0,0,1")[0].data_digest
    with pytest.raises(ZooError, match="may mean no or unknown"):
        read("x,y", "1,0", "-1,1")


def test_a_split_is_no_label_and_a_doubtful_flag_is_refused(task_of):
    rows = [f"r{n},{n % 2},{int(n < 3)},{int(n > 3)}" for n in range(6)]
    task = task_of("file,x,y,is_test", *rows)
    assert task.labels == ("x", "y") and len(task.records["test"]) == 2
    with pytest.raises(ZooError, match=r"`excluded`, which may be no label.*--label-columns"):
        task_of("file,x,y,excluded", *rows)
    assert task_of("file,x,y,excluded", *rows, label_columns="y,x").labels == ("y", "x")


def test_ages_that_stand_for_over_89_or_unknown(read):
    ages = ["50", "300", "-1", ">89", "999"]
    task, found = read("age", *ages, targets="age")
    assert found == [[50], [90], [90]] and task.records["test"][0].read().age is None
    task, _ = read("label,age,is_male", *(f"a,{age},{n % 2}" for n, age in enumerate(ages)))
    people = [(one.age, one.sex) for one in (record.read() for record in task.records["test"])]
    assert people == [(50, "F"), (90, "M"), (None, "F"), (90, "M"), (None, "F")]
    with pytest.raises(ZooError, match="holds 300 among numbers that look like ages"):
        read("label", "50", "300", "70", regression=True)
    assert read("ldl", "50", "300", targets="ldl")[1] == [[50], [300]]


def test_a_repeated_row_counts_once_and_a_later_row_may_give_the_age(task_of):
    with pytest.warns(UserWarning, match="row 2 .*row 3 .*counts once"):
        task = task_of("file,label,split,age", "r0,a,test,", "r0,a,test,61")
    assert len(task.split("test")) == 1 and task.records["test"][0].read().age == 61


@pytest.fixture
def exams(twelve_leads, tmp_path):
    """exams(table): the labels of ten ECGs whose `exam_id` is 100 to 109, by a table given as text or a DataFrame."""
    with h5py.File(tmp_path / "exams.hdf5", "w") as file:
        file["tracings"], file["exam_id"] = twelve_leads[0][:10], np.arange(100, 110)

    def read(table):
        (tmp_path / "t.csv").write_text(table if isinstance(table, str) else table.to_csv(index=False))
        return labels_by_name(
            zoo.get_task("own_data", path=tmp_path / "exams.hdf5", fs=100, label_table=tmp_path / "t.csv")
        )

    return read


SHUFFLED = pd.DataFrame({"ecg_id": range(100, 110), "label": list("aaaaabbbbb")}).sample(frac=1, random_state=0)
RIGHT = dict(zip(map(str, SHUFFLED.ecg_id), SHUFFLED.label, strict=True))


@pytest.mark.parametrize("title", ["ecg_id", "number"])
def test_ids_are_matched_by_their_values_under_any_title(title, exams):
    assert exams(SHUFFLED.rename(columns={"ecg_id": title}).astype({title: float})) == RIGHT


def test_a_table_with_other_ids_is_not_matched_by_order(exams):
    with pytest.raises(ZooError, match="has none of the ids"):
        exams(SHUFFLED.assign(ecg_id=SHUFFLED.ecg_id + 500))


@pytest.mark.parametrize("above", ["My study\n\n", "sep=,\n", "Study 7, second reading\n", "My study,,\n", "Labels\n"])
def test_a_label_table_may_have_a_title(above, exams):
    assert exams(above + SHUFFLED.to_csv(index=False)) == RIGHT
    one_hot = pd.get_dummies(SHUFFLED.label).assign(ecg_id=SHUFFLED.ecg_id)
    assert exams(above + one_hot.to_csv(index=False)) == RIGHT


def test_many_labels_in_a_cell_do_not_hide_the_header(task_of, exams):
    assert len(task_of("file,label", *(f"r{n},a;b;c;d;e;f" for n in range(6))).labels) == 6
    with pytest.warns(UserWarning, match="in the order of the ECGs"):
        assert exams("label\n" + "a\na;b;c\n" * 5)["101"] == [True] * 3


def test_labels_in_an_array_beside_the_ecgs(twelve_leads, tmp_path):
    x, y = twelve_leads
    np.save(tmp_path / "X_train.npy", x)
    np.save(tmp_path / "y_train.npy", y)
    task = zoo.get_task("own_data", path=tmp_path / "X_train.npy", fs=100)
    assert labels_by_name(task) == {str(n): str(label) for n, label in enumerate(y)}
    np.save(tmp_path / "y.npy", np.column_stack([y, np.where(np.arange(24) < 4, np.nan, 1 - y)]))
    task = zoo.get_task("own_data", path=tmp_path / "X_train.npy", fs=100, label_table=tmp_path / "y.npy")
    assert [labels_by_name(task)[name] for name in "34"] == [[1, -1], [0, 1]]
    np.save(tmp_path / "y_train.npy", y[1:])
    with pytest.raises(ZooError, match=r"shape \(23,\).*24 ECGs"):
        zoo.get_task("own_data", path=tmp_path / "X_train.npy", fs=100)


@pytest.mark.slow
def test_unknown_labels_are_neither_trained_on_nor_scored(twelve_leads, tmp_path):
    x, y = twelve_leads
    half = np.where(np.arange(24) % 8 < 4, np.nan, y)
    np.savez(tmp_path / "a.npz", x=x, y=np.column_stack([half, 1 - y]), fs=100, split=["train"] * 16 + ["test"] * 8)
    model = zoo.finetune("lead_net", tmp_path / "a.npz", freeze=True, out=tmp_path / "run")
    scores = zoo.evaluate(model, "own_data", path=tmp_path / "a.npz")
    assert scores.matrix("test").sum(axis=1).tolist() == [4, 8] and scores.summary("test")["auroc_0"] == 100
    blank_but_positive = zoo.Recording(x[1], 100)
    assert model.probabilities(zoo.prepare(blank_but_positive, model))[:, 0].mean() > 0.7
