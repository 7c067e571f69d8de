"""The papers' random splits: what is trained on, what is tested, and the databases that may be absent."""

import numpy as np
import pytest
import wfdb

import zoo
from zoo.files import bundled
from zoo.models.registry import change_spec, get_entry
from zoo.records.sources import physionet
from zoo.tasks import get_task, label_records
from zoo.tasks.recurrence import RESERVED, reserved_segments, segment_centres
from zoo.tasks.rhythms import WU, _wu
from zoo.training import run as runner
from zoo.training.digests import data_has_changed
from zoo.training.overlap import trained_test_share
from zoo.training.recipes.files import read_recipes

AF_RECIPE = {
    "task": "af_or_not_paper",
    "model": "light_cnn",
    "args": {"width": 0.1},
    "spec": {"fs": 20, "filters": []},
    "train": {"steps": 2, "batch_size": 2},
    "machine": {"device": "cpu", "checkpoint_seconds": 0},
}


def places(split, times=None):
    ids = [split.records[record].id for record in split.record]
    return set(zip(ids, split.time if times is None else times, strict=True))


@pytest.fixture
def add_record(tmp_path, monkeypatch):
    """Adds 1,000 s at 100 Hz to an optional database, with these (second, symbol, note) annotations."""
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))

    def add(database, name, annotations=((0, "+", "(N"), (300, "+", "(AFIB"))):
        folder = tmp_path / database
        folder.mkdir(exist_ok=True)
        with (folder / "RECORDS").open("a") as listing:
            listing.write(f"{name}\n")
        (folder / f"{name}.hea").write_text(f"{name} 1 100 100000\n{name}.dat 16 200 12 0 0 0 0 ECG\n")
        (folder / f"{name}.dat").write_bytes((np.arange(100_000) % 83).astype("<i2").tobytes())
        seconds, symbols, notes = zip(*sorted(annotations), strict=True)
        wfdb.wrann(name, "atr", 100 * np.array(seconds), list(symbols), aux_note=list(notes), write_dir=str(folder))

    return add


@pytest.mark.parametrize(("database", "rhythm", "label"), [("nsrdb", [], "NSR"), ("ltafdb", [(0, "+", "(AFIB")], "AF")])
def test_unannotated_stretches_get_no_label(add_record, database, rhythm, label):
    beats = [(second, "N", "") for second in (*range(100, 201), *range(400, 501))]
    add_record(database, "16265", [*rhythm, *beats])
    split = label_records(physionet(database), lambda record: _wu(record, hop=10))
    assert split.time.tolist() == [*range(105, 200, 10), *range(405, 500, 10)]
    assert set(split.label) == {list(WU).index(label)}


def test_a_run_names_the_databases_that_it_lacks(need):
    need("mitdb", "cudb")
    if physionet("afdb"):
        pytest.skip("afdb has been fetched")
    with pytest.warns(UserWarning, match="acharya_2s_paper goes without afdb.*`zoo data fetch afdb`"):
        runner.preflight.check(read_recipes("paper/cnn11_2s", ["fold=0"]))
    assert "incartdb" in get_task("rahhal_beats").optional and "nsrdb" in get_task("wu_rhythms").optional


def test_added_data_makes_a_result_and_a_checkpoint_stale(add_record, tmp_path, monkeypatch):
    add_record("afdb", "04015")
    (result,) = zoo.run(AF_RECIPE, out=tmp_path / "finished")
    assert result.trained_test_share == 0 and zoo.run(AF_RECIPE, out=tmp_path / "finished") == [result]
    with (
        monkeypatch.context() as patch,
        pytest.warns(UserWarning, match="Training windows reach .*shift=0"),
        pytest.raises(ZeroDivisionError),
    ):
        patch.setattr(runner, "predict_split", lambda *_, **__: 1 / 0)
        zoo.run(AF_RECIPE, ["train.augment.shift=1"], out=tmp_path / "stopped")

    add_record("afdb", "04043")
    for out, overrides in (("finished", []), ("stopped", ["train.augment.shift=1"])):
        with pytest.raises(zoo.ZooError, match="data has changed"):
            zoo.run(AF_RECIPE, overrides, out=tmp_path / out)

    first_release = result.model_copy(update={"format": 1, "data_digest": None})
    without_afdb = first_release.model_copy(update={"databases": {"train": {"mitdb": ["100"]}}})
    task = get_task("af_or_not_paper")
    assert data_has_changed(without_afdb, task, None) and not data_has_changed(first_release, task, None)


def share(recipe, task=None):
    task = task or get_task(recipe.task, **recipe.all_task_args)
    spec = change_spec(recipe.model, get_entry(recipe.model).spec, recipe.spec)
    return trained_test_share(task, task.split("train"), spec, recipe)


def test_the_share_of_test_samples_in_training_is_counted(need):
    need("mitdb")
    # Every tenth strip is tested; fold 5's have a training strip on both sides.
    recipe = {"task": "le_beats_paper", "fold": 5, "model": "resnet1d", "train": {"steps": 1}}
    changes = ([], ["train.augment.shift=0.5"], ["train.augment.rate=1.2"], ["spec.before=8"])
    assert [share(*read_recipes(recipe, change)) for change in changes] == pytest.approx([0, 10, 20, 46.2], abs=0.1)


def test_no_bundled_recipe_moves_its_windows_on_a_random_split_of_strips():
    folders = [bundled("recipes") / name for name in ("cpu/tasks", "paper")]
    runs = [run for folder in folders for path in folder.glob("*.yaml") for run in read_recipes(path)]
    one_a_record = {"cinc2017_af_paper"}
    split_at_random = {run.task for run in runs if run.task.endswith("_paper")} - one_a_record
    of_strips = {name for name in split_at_random if get_task(name).unit == "segment"}
    moves = {(stage.augment.shift, stage.augment.rate) for run in runs if run.task in of_strips for stage in run.plan()}
    assert len(of_strips) == 9 and moves == {(0, 1)}


def test_wus_test_strips_are_neither_trained_on_nor_added_as_noise(need):
    need("mitdb", "vfdb", "nstdb")
    task = get_task("wu_rhythms_paper")
    assert share(*read_recipes("paper/stft_cnn", ["fold=0"]), task) == 0
    tested_noise = [time for record, time in places(task.split("test")) if record.startswith("nstdb")]
    assert min(tested_noise) - 5 >= 0.7 * 650_000 / 360


def test_the_three_way_split_is_70_15_15(need):
    need("mitdb")
    task = get_task("rp_stage2_paper", three_way=True)
    parts = [places(task.split(name)) for name in ("train", "val", "test")]
    total = len(set.union(*parts))
    assert [len(part) / total for part in parts] == pytest.approx([0.7, 0.15, 0.15], abs=1e-3)
    with pytest.raises(zoo.ZooError, match="no folds"):
        get_task("rp_stage2_paper", three_way=True, fold=1)


def test_neither_stage_trains_on_a_reserved_segment(need):
    need("mitdb", "vfdb", "cudb", "nstdb")
    reserved = reserved_segments()
    segments = places(reserved, segment_centres(reserved.time))
    assert np.bincount(reserved.label).tolist() == list(RESERVED.values()) and len(segments) == 2800
    for name in ("rp_stage1_paper", "rp_stage2_paper"):
        plain, reserving = (get_task(name, reserve=reserve).split("train") for reserve in (False, True))
        assert places(plain, segment_centres(plain.time)) & segments
        assert not places(reserving, segment_centres(reserving.time)) & segments
