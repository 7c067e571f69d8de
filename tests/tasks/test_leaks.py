"""No patient is on two sides, however a table spells its ids and titles its columns."""

import numpy as np
import pytest

import zoo
from zoo import ZooError
from zoo.records.marks import Copies, marks_of
from zoo.records.synthetic import synthetic_ecg

pytestmark = pytest.mark.filterwarnings("ignore:.*no patient ids")

PAIRS = [["r0", "r1"], ["r2", "r3"], ["r4", "r5"]]


def lines(titles, *columns):
    """A manifest of r0 to r5, labelled a and b in turn, with further columns given as "cell cell ..."."""
    cells = zip(*(column.split(" ") for column in columns), strict=True)
    return [f"file,label,{titles}", *(f"r{n},{'ab'[n % 2]},{','.join(row)}" for n, row in enumerate(cells))]


def sides(task):
    return {split: [record.name for record in records] for split, records in task.records.items()}


def held_out_in_turn(task_of, rows, **arguments):
    return sorted(sides(task_of(*rows, fold=fold, folds=3, **arguments))["test"] for fold in range(3))


@pytest.mark.parametrize("ids", ["P01 p01 001 1 2 2.0", "p-7 P7 ab AB 1-11 01_11"])
def test_spellings_of_one_id_stay_on_one_side(ids, task_of):
    assert held_out_in_turn(task_of, lines("patient", ids)) == PAIRS
    with pytest.raises(ZooError, match="row 3 is in test, but the same patient is in train"):
        task_of(*lines("patient,split", ids, "train test train train train train"))


@pytest.mark.parametrize("missing", ["NA", "nan", "#N/A", "None", "?", ""])
def test_a_missing_id_is_no_person(missing, task_of):
    with pytest.raises(ZooError, match=r"row 6: Its patient is .*no id"):
        task_of(*lines("patient", f"1 2 3 4 {missing} {missing}"))


@pytest.mark.parametrize("title", ["subject_id", "patient_key", "PatientID", "MRN", "Participant No.", "pat_id"])
def test_plain_titles_of_patients_are_read(title, task_of):
    assert held_out_in_turn(task_of, lines(title, "7 7 8 8 9 9")) == PAIRS


@pytest.mark.parametrize("title", ["id", "case", "Patient name", "study_id", "patinet"])
def test_a_column_that_may_be_the_patients_is_refused_until_it_is_named(title, task_of):
    rows = lines(title, "7 7 8 8 9 9")
    with pytest.raises(ZooError, match="--patient-column"):
        task_of(*rows)
    assert held_out_in_turn(task_of, rows, patient_column=title) == PAIRS
    with pytest.warns(UserWarning, match="no patient ids"):
        task_of(*rows, patient_column="none")


def test_columns_that_cannot_change_the_split_are_no_obstacle(task_of):
    rows = lines("id,patient_weight,dataset", "1 2 3 4 5 6", "50 50 60 60 70 70", "x x x y y y")
    assert sides(task_of(*rows)) == sides(task_of(*lines("site", "x x x x x x")))
    assert held_out_in_turn(task_of, lines("MRN,subject_id", "7 7 8 8 9 9", "a a b b c c")) == PAIRS
    with pytest.raises(ZooError, match="`MRN` and `subject_id`, which group the rows differently"):
        task_of(*lines("MRN,subject_id", "7 7 8 8 9 9", "a b c d e f"))


@pytest.mark.parametrize(
    ("titles", "columns"),
    [
        ("set", ["train train train train test test"]),
        ("dataset", ["Training Training Training Training Test_set Test_set"]),
        ("whatever", ["train train train train holdout holdout"]),
        ("is_test", ["0 0 0 0 1 1"]),
        ("is_test", ["    1 1"]),
        ("is_train", ["True True True True False False"]),
        ("strat_fold", ["1 3 8 2 10 10.0"]),
        ("is_test,set", ["0 0 0 0 1 1", "train train train train test test"]),
    ],
)
def test_plain_splits_are_read(titles, columns, task_of):
    assert sides(task_of(*lines(titles, *columns))) == {"train": ["r0", "r1", "r2", "r3"], "test": ["r4", "r5"]}


@pytest.mark.parametrize(
    ("titles", "columns"), [("strat_fold", ["1 2 9 9 10 10"]), ("is_val,is_test", ["0 0 1 1 0 0", "0 0 0 0 1 1"])]
)
def test_validation_rows_are_read_too(titles, columns, task_of):
    assert sides(task_of(*lines(titles, *columns))) == dict(zip(("train", "val", "test"), PAIRS, strict=True))


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("fold", "0 0 1 1 2 2"),
        ("strat_fold", "1 1 2 2 3 3"),
        ("set", "A A B B B B"),
        ("test", "0 0 0 0 1 1"),
        ("dataset", "1 1 1 1 2 2"),
        ("cohort", "train train train train external external"),
    ],
)
def test_a_column_that_may_be_the_split_is_refused(title, cells, task_of):
    with pytest.raises(ZooError, match=f"`{title}`, which may say who is tested.*--split-column"):
        task_of(*lines(title, cells))
    assert sides(task_of(*lines(title, cells), split_column="none")) == sides(task_of(*lines("site", "x x x x x x")))


def test_a_slip_in_a_split_column_is_named(task_of):
    with pytest.raises(ZooError, match="row 7: Its set is 'tset'"):
        task_of(*lines("set", "train train train train test. tset"))


def test_a_named_split_column_may_hold_folds_or_flags(task_of):
    assert held_out_in_turn(task_of, lines("fold", "3 3 4 4 5 5"), split_column="fold") == PAIRS
    assert sides(task_of(*lines("test", "0 0 0 0 1 1"), split_column="test"))["test"] == PAIRS[2]
    with pytest.raises(ZooError, match="row 2: Its set is 'A'"):
        task_of(*lines("set", "A A B B B B"), split_column="set")


def test_two_leads_of_one_file_are_one_person(task_of):
    rows = ["file,label,lead", *(f"r{n // 2},{'ab'[n % 2]},{('I', 'V1')[n % 2]}" for n in range(6))]
    assert held_out_in_turn(task_of, rows) == [[f"r{n}"] * 2 for n in range(3)]


def test_an_ecg_is_known_in_any_lead_order_scale_or_padding():
    def leads(person):
        signal = synthetic_ecg(person, 30, 100)[0].signal.round(3)
        return signal.reshape(3, 1000)

    copies = Copies()
    for person in range(20):
        copies.add(marks_of(zoo.Recording(leads(person), 100, leads=["I", "II", "V1"])), person)
    padded = np.pad(leads(7), ((0, 0), (50, 50)), constant_values=np.nan)
    for form in (leads(7)[::-1], 1000 * leads(7) + 1, leads(7)[2], padded):
        assert copies.find(marks_of(zoo.Recording(form, 250, age=40))) == [7]
    assert copies.find(marks_of(zoo.Recording(4.88 * leads(7), 100, scale="unknown"))) == [7]
    assert not copies.find(marks_of(zoo.Recording(1.1 * leads(7), 100)))  # in true mV, that is another signal
    assert not copies.find(marks_of(zoo.Recording(leads(20), 100)))


@pytest.mark.parametrize("command", ["finetune", "pretrain"])
def test_the_commands_take_the_column_flags(command, task_of, cli, tmp_path):
    task_of(*lines("site", "x x x x x x"))
    rows = ["file,id,test,ok,excluded", *(f"r{n},{n // 2},{int(n > 3)},{n % 2},0" for n in range(5)), "r5,2,1,1,1"]
    (data := tmp_path / "manifest.csv").write_text("\n".join(rows))
    flags = ["--patient-column", "id", "--split-column", "test", "--label-columns", "ok"]
    run = [command, "light_cnn", data, "train.steps=1", "train.batch_size=4", "--out", tmp_path / "run"]
    assert "--patient-column" in cli(*run)[2]
    assert cli(*run, *flags)[0] == 0 and len(zoo.load(tmp_path / "run").provenance.signals) == 4
    if command == "finetune":
        assert "test split, 2 examples" in cli("evaluate", tmp_path / "run", "--data", data, *flags)[1]
