"""A user's files: all their leads, and what is cached of them between runs."""

import os

import numpy as np
import pytest

from zoo import InputSpec, ZooError
from zoo.inputs.examples import Examples
from zoo.tasks.own import sources

LINES = ("file,label,split", "r0,a,test", "r1.dat,b,test")
SPEC = InputSpec(fs=100, before=1, after=1, leads="V1,I")


@pytest.fixture
def opened(monkeypatch, tmp_path):
    """The names of the files that are read, with an empty cache."""
    names, read = [], sources.read_requested
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sources, "read_requested", lambda path, request: names.append(path.stem) or read(path, request))
    return names


def first_window(task, spec=SPEC):
    return next(Examples.of_task(task, task.split("test"), spec).batches(1)).signal[0].numpy()


def test_a_second_run_reads_no_file(task_of, opened):
    def run():
        task = task_of(*LINES)
        return task.data_digest, task.records["test"][0].lead_names(), first_window(task).tolist()

    first = run()
    opened.clear()
    assert run() == first and first[1] == ("I", "II", "V1") and not opened


def test_an_edit_to_another_lead_is_noticed_though_size_and_time_are_kept(task_of, opened, tmp_path):
    before, status = task_of(*LINES), (tmp_path / "r0.dat").stat()
    window = first_window(before)
    samples = np.fromfile(tmp_path / "r0.dat", "<i2").reshape(-1, 3)
    (samples * [1, 1, -1]).astype("<i2").tofile(tmp_path / "r0.dat")
    os.utime(tmp_path / "r0.dat", ns=(status.st_atime_ns, status.st_mtime_ns))
    opened.clear()
    after = task_of(*LINES)
    assert set(opened) == {"r0"} and after.records["test"][0].id == before.records["test"][0].id
    np.testing.assert_allclose(first_window(after), window * [[-1], [1]], atol=1e-6)


def test_a_segments_signal_file_is_watched_too(task_of, tmp_path):
    (tmp_path / "long.hea").write_text("long/2 3 100 4000\nr0 2000\nr1 2000\n")
    before = task_of("file,label,split", "long,a,test")
    (tmp_path / "r1.dat").write_bytes((tmp_path / "r2.dat").read_bytes())
    assert task_of("file,label,split", "long,a,test").data_digest != before.data_digest


def test_other_reading_arguments_and_a_removed_file_are_noticed(task_of, tmp_path):
    assert [task_of(*LINES, lead=lead).records["test"][0].read().lead for lead in (None, "V1")] == ["II", "V1"]
    (tmp_path / "r0.dat").unlink()
    with pytest.raises(ZooError, match=r"row 2: .*r0\.dat is missing"):
        task_of(*LINES)


@pytest.mark.parametrize("damage", [lambda _: b"", lambda _: b"\xff\xfe", lambda kept: kept.replace(b"20.0", b"30.0")])
def test_a_damaged_entry_is_computed_again(task_of, opened, tmp_path, damage):
    digest = task_of(*LINES).data_digest
    for entry in (tmp_path / "cache/user-files").iterdir():
        entry.write_bytes(damage(entry.read_bytes()))
    assert task_of(*LINES).data_digest == digest and opened == ["r0", "r0", "r1", "r1"] * 2


def test_a_cache_that_cannot_be_written_is_done_without(task_of, opened, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    assert task_of(*LINES).data_digest == task_of(*LINES).data_digest and opened == ["r0", "r0", "r1", "r1"] * 2


def test_a_file_without_a_default_lead_serves_a_model_of_all_leads(task_of, tmp_path):
    signals = np.random.default_rng(0).normal(size=(2, 300)).astype("f4") / 4
    np.save(tmp_path / "two.npy", signals)
    task = task_of("file,label,split", "two.npy,a,test", fs=100)
    expected = signals - np.median(signals, axis=1, keepdims=True)
    np.testing.assert_allclose(
        first_window(task, InputSpec(fs=100, before=1, after=1, leads=2)), expected[:, 50:250], atol=1e-6
    )
    with pytest.raises(ZooError, match=r"two\.npy has several signals.*--lead"):
        first_window(task, InputSpec(fs=100, before=1, after=1))


def test_a_flat_default_lead_does_not_make_two_patients_one(task_of, write_record):
    for number in (0, 2):
        write_record(number, change=lambda samples: samples * [1, 0, 1])
    task = task_of("file,label,split,patient", "r0,a,train,p", "r1,b,train,q", "r2,a,test,r")
    assert [record.name for record in task.split("test").records] == ["r2"]
