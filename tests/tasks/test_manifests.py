"""What a manifest or an .npz file may say, and what is reported about it."""

import numpy as np
import pytest

from zoo import ZooError, get_task
from zoo.tasks.own.tables import DataWarning

pytestmark = pytest.mark.filterwarnings("ignore:.*no patient ids", "error::zoo.tasks.own.tables.DataWarning")

WHOLE_FILES = [f"r{n},{'ab'[n % 2]}" for n in range(6)]
TWO_SIDES = ["r0,a,train", "r1,b,train", "r2,a,test"]


def placed(split):
    spans = [None] * len(split) if split.span is None else split.span.tolist()
    return list(zip(split.time.tolist(), spans, split.label.tolist(), strict=True))


def names(task):
    return {split: [record.name for record in records] for split, records in task.records.items()}


@pytest.mark.parametrize(
    ("lines", "digest", "tested"),
    [
        (["file,label", *WHOLE_FILES], "1ebaa7a34b265362", ["083a1c8478ec4eff", "930ff07cfeca2921"]),
        (
            ["file,label,patient,age,sex,time_s"]
            + [f"r{n // 2}.hea,{'ab'[n % 2]},p{n // 4},6{n // 2},F,{n}.5" for n in range(12)],
            "65d4059e3ef893d4",
            ["13530c72665c05dd", "9644729828e35fc9"],
        ),
        (
            ["file,label,split,lead"]
            + [f"{row},{'test' if n > 3 else 'train'},V1" for n, row in enumerate(WHOLE_FILES)],
            "a3ef3da5fb1368ba",
            ["5007c7d3a9af162f", "19f9fe16712bbd89"],
        ),
    ],
)
def test_digests_and_ids_are_those_that_the_first_release_stored(task_of, lines, digest, tested):
    for _ in ("read", "cached"):
        task = task_of(*lines, folds=3)
        assert (task.data_digest, [record.id for record in task.records["test"]]) == (
            digest,
            [f"own/{content}" for content in tested],
        )


@pytest.mark.parametrize(
    ("columns", "late", "early"),
    [
        ("start_s,end_s", "4,20.3", "1,4"),
        ("Onset (ms),Offset (ms)", "4000,20000", "1000,4000"),
        ("start_sample,end_sample", "400,2000", "100,400"),
        ("start,duration", "4,16", "1,3"),
    ],
)
def test_each_interval_is_an_example_and_an_empty_one_is_the_whole_file(task_of, columns, late, early):
    task = task_of(f"file,label,split,{columns}", f"r0,b,test,{late}", f"r0,a,test,{early}", "r1,a,test,,")
    assert placed(task.split("test")) == [(2.5, 3, 0), (12, 16, 1), (10, 20, 0)] and task.unit == "segment"


def test_an_intervals_length_is_part_of_the_digest(task_of):
    wide, narrow = (task_of("file,label,split,start_s,end_s", f"r0,a,test,{cells}") for cells in ("1,5", "2,4"))
    assert wide.data_digest != narrow.data_digest


@pytest.mark.parametrize(
    ("column", "first", "second"), [("time", 1.5, 3), ("sample", 150, 300), ("R peak (ms)", 1500, 3e3)]
)
def test_other_names_for_a_beats_time(task_of, column, first, second):
    task = task_of(f"file,label,split,{column}", f"r0,a,test,{first}", f"r0,b,test,{second}")
    assert placed(task.split("test")) == [(1.5, None, 0), (3, None, 1)] and task.unit == "beat"


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("sample", "7", r"not used: `sample` \(if it means `time_s`"),
        ("start,end", "2024-01-02,2024-01-03", r"`start` .*`start_s`.*, `end` .*`end_s`"),
        ("Rate,site,", "7,Oslo,x", r"`Rate` \(if it means `fs`.*, `site`, column 6 \(no title\)\."),
        ("diagnosis", "old", r"not used: `diagnosis`\."),
    ],
)
def test_unused_columns_are_reported_and_change_nothing(task_of, columns, cells, message):
    with pytest.warns(DataWarning, match=message):
        task = task_of(f"file,label,split,{columns}", *(f"{row},{cells}" for row in TWO_SIDES))
    assert task.data_digest == task_of("file,label,split", *TWO_SIDES).data_digest


def test_serial_numbers_are_not_taken_for_sample_numbers(task_of):
    with pytest.warns(DataWarning, match="not used: `sample`"), pytest.raises(ZooError, match="contradict"):
        task_of("file,label,split,sample", "r0,a,test,1", "r0,b,test,2", "r1,b,test,3")


@pytest.mark.parametrize(
    "lines",
    [
        ["file,labels,split", "r0,b; a,train", "r1,,train", "r2,b;,test"],
        ["record;label;split", 'r0;"a;b";train', "r1;;train", "r2;b;test"],
    ],
)
def test_cells_with_several_labels_or_none(task_of, lines):
    task = task_of(*lines)
    assert (task.multi_label, task.labels, task.scored) == (True, ("a", "b"), ("b",))
    assert placed(task.split("train")) == [(10, 20, [True, True]), (10, 20, [False, False])]


def test_multi_label_can_be_forced_either_way(task_of):
    single = task_of("file,label,split", "r0,a;b,train", "r1,b,train", "r2,b,test", multi_label=False)
    assert (single.labels, single.split("train").label.tolist()) == (("a;b", "b"), [0, 1])
    several = task_of("file,label,split", "r0,a,train", "r1,,train", "r2,a,test", multi_label=True)
    assert several.split("train").label.tolist() == [[True], [False]]


def test_a_rare_label_outside_training_only_warns_when_labels_are_several(task_of):
    with pytest.warns(DataWarning, match="no training example of rare"):
        task = task_of("file,label,split", "r0,a;b,train", "r1,a;rare,test")
    assert task.scored == ("a", "rare")


def test_val_rows_are_a_split_of_their_own(task_of):
    task = task_of("file,label,split", *TWO_SIDES, "r3,a,Validation", "r4,b,dev")
    assert names(task) == {"train": ["r0", "r1"], "val": ["r3", "r4"], "test": ["r2"]}


def test_a_set_that_is_all_test_needs_one_label_only(task_of):
    task = task_of("file,label,split", "r0,a,test", "./r1.hea,a,test")
    assert (names(task), task.labels) == ({"test": ["r0", "./r1.hea"]}, ("a",))


def test_without_test_rows_training_patients_are_dealt_out(task_of):
    with pytest.warns(DataWarning, match="no test rows, so one in 5"):
        task = task_of("file,label,split", *(f"{row},train" for row in WHOLE_FILES[:5]), "r5,b,val")
    assert names(task) == names(task_of("file,label", *WHOLE_FILES[:5])) | {"val": ["r5"]}


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["", "r0,a,test", "r0,b,test"], r"row 2 \('a'\) and .*row 3 \('b'\) contradict"),
        (["time_s", "r0,a;b,test,1", "r0,a,test,2", "r0,a,test,1.0"], r"row 2 .*row 4 .*same beat, at 1 s"),
        (
            ["start_s,end_s", "r0,a,test,0,10", "r0,a,test,1,2", "r0,b,test,8,12"],
            r"row 2 .*row 4 .*overlap in r0 from 8 s to 10 s",
        ),
        (["time_s,age", "r0,a,test,1,60", "r0,a,test,2,61"], r"row 3: Its age is 61, but row 2"),
        (["time_s,patient", "r0,a,test,1,p", "r0,a,test,2,q"], r"row 3: Its patient is q, but row 2"),
        (["patient", "r0,a,val,p", "r1,b,test,p"], r"row 3 is in test, but the same patient is in val at .*row 2"),
        (["lead", "r0,a,train,I", "r0,b,test,II"], "the same file is in train"),
        (["", *TWO_SIDES, "r3,c,val"], r"'c' has no training example .*only in the val split, first at .*row 5"),
        (["", "r0,a,test", 'r1,"a, b",test'], r"row 3: 'a, b' may be one label or several"),
        (["", "r0,a,val"], "Every row .* is in the val split"),
        (["start_s", "r0,a,test,1"], "needs both `start_s` and `end_s`"),
        (["start_s,end_s", "r0,a,test,1,2", "r1,a,test,1,"], "row 3: It has only one of start_s and end_s"),
        (["start_s,end_s", "r0,a,test,5,5"], "row 2: .*must end after it starts"),
        (["start,end", "r0,a,test,0,1500"], r"end is 1500, but r0 lasts 20 s\. .*call it end_ms or end_sample"),
        (["sample", 'r0,a,test,"1,200"', "r0,a,test,5"], "row 2: Its sample is '1,200'"),
        (["sample", "r0,a,test,1.000", "r0,a,test,5"], r"row 2: Its sample is '1\.000'"),
        (["patient", 'r0,a,test,"p', "r1,a,test,q"], "row 2: .*quote that is never closed"),
    ],
)
def test_mistakes_are_refused_with_their_rows(task_of, lines, message):
    with pytest.raises(ZooError, match=message):
        task_of(f"file,label,split,{lines[0]}", *lines[1:])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["r0,a;b,test,0,5", "r0,a,test,3,9"], r"row 2 .*row 3 .*overlap, with different labels"),
        (
            ["r0,Sinus rhythm,test,,", "r1,sinus  Rhythm,test,,"],
            r"row 2\) and .*row 3\) differ only by case or spacing",
        ),
        (["r0,a,test,,", "r1,\uff41.,test,,"], r"row 2\) and .*row 3\) differ only"),
    ],
)
def test_doubtful_rows_are_reported_and_kept(task_of, rows, message):
    with pytest.warns(DataWarning, match=message):
        assert len(task_of("file,label,split,start_s,end_s", *rows).split("test")) == 2


def test_sliding_and_touching_intervals_and_listed_spellings_are_no_mistake(task_of):
    rows = ["r0,a,test,0,5", "r0,a,test,2,7.01", "r0,A,test,7,9"]
    assert len(task_of("file,label,split,start_s,end_s", *rows, labels=["A", "a"]).split("test")) == 3


def test_a_workbook_equals_its_csv(task_of, tmp_path):
    from openpyxl import Workbook

    rows = [["file", "label", "patient", "start_s", "end_s"], *([f"r{n}", n % 2, n, 0, 2.5] for n in range(6))]
    workbook = Workbook()
    workbook.active.append(["Notes"])
    sheet = workbook.create_sheet()
    for row in [["My study"], [], *rows]:
        sheet.append(row)
    workbook.save(tmp_path / "manifest.xlsx")
    expected = task_of(*(",".join(map(str, row)) for row in rows))
    assert get_task("own_data", path=tmp_path / "manifest.xlsx").data_digest == expected.data_digest
    (tmp_path / "manifest.xlsx").write_text("file,label")
    with pytest.raises(ZooError, match="not a readable workbook"):
        get_task("own_data", path=tmp_path / "manifest.xlsx")


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1)])
def test_arrays_of_many_leads_with_a_matrix_of_labels(tmp_path, axes):
    x, y = (
        np.random.default_rng(0).normal(size=(8, 2, 100)).astype("f4"),
        np.array([[1, 1], [0, 0], [1, 0], [0, 1]] * 2),
    )
    np.savez(tmp_path / "a.npz", x=x.transpose(axes), y=y, fs=50, leads=["V1", "II"], labels=["z", "a"])
    task = get_task("own_data", path=tmp_path / "a.npz")
    split = task.split("train")
    rows = [int(record.name.split()[1]) for record in split.records]
    assert (task.labels, task.leads(), task.multi_label) == (("z", "a"), ("II", "V1"), True)
    assert placed(split) == [(1, 2, labels) for labels in y[rows].tolist()]
    np.testing.assert_array_equal([record.read_leads().signals for record in split.records], x[rows])
    np.testing.assert_array_equal([record.read().signal for record in split.records], x[rows, 1])


def test_one_hot_arrays_have_one_label_and_mistakes_in_arrays_are_named(tmp_path):
    def task(**arrays):
        np.savez(tmp_path / "a.npz", x=np.arange(600).reshape(6, 100) / 8, fs=100, **arrays)
        return get_task("own_data", path=tmp_path / "a.npz")

    assert task(y=[0, 1] * 3).data_digest == task(y=[[1, 0], [0, 1]] * 3).data_digest == "332f56c120927ec3"
    with pytest.warns(DataWarning, match="not used: `weight`"):
        task(y=[0, 1] * 3, weight=[50] * 6)
    with pytest.raises(ZooError, match="only 0 and 1"):
        task(y=[[1, 0.5]] * 6)
    with pytest.raises(ZooError, match="Give 2 distinct names"):
        task(y=[[1, 1]] * 6, labels=["a"])
