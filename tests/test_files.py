from contextlib import contextmanager

import numpy as np
import pytest
import requests
import torch
from safetensors.torch import save_file
from sleepecg import get_toy_ecg

from zoo.errors import ZooError
from zoo.files import atomic, begins_like, check_output, write_text

WRITERS = {
    "text": lambda path: path.write_text("x" * 100_000),
    "numpy": lambda path: np.zeros(100_000).tofile(path),
    "torch": lambda path: torch.save({"w": torch.zeros(100_000)}, path),
    "safetensors": lambda path: save_file({"w": torch.zeros(100_000)}, path),
}


@contextmanager
def largest_file(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_failed_write_names_the_file_and_keeps_the_old_one(writer, tmp_path):
    write_text(path := tmp_path / "kept.bin", "old")
    with pytest.raises(ZooError, match=r"Cannot write .*/kept\.bin: "), largest_file(1024), atomic(path) as scratch:
        WRITERS[writer](scratch)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_file_in_the_place_of_the_folder_is_a_failed_write(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ZooError, match=r"Cannot write .*/file/below/a\.txt: "):
        write_text(tmp_path / "file/below/a.txt", "new")


@pytest.mark.parametrize(
    "error", [requests.ConnectionError("lost"), FileNotFoundError(2, "No such file", "input.csv"), RuntimeError("bug")]
)
def test_other_errors_are_not_taken_for_a_failed_write(error, tmp_path):
    with pytest.raises(type(error)) as raised, atomic(tmp_path / "a.txt"):
        raise error
    assert raised.value is error


def test_only_the_zoos_own_output_is_replaced_unasked_and_never_an_input(tmp_path):
    is_own, path = begins_like(rb"ours"), tmp_path / "a.txt"
    check_output(path, is_own)
    for content in ("", "ours, from before"):
        path.write_text(content)
        check_output(path, is_own)
    (link := tmp_path / "link").symlink_to(path)
    with pytest.raises(ZooError, match="replace the input"):
        check_output(path, is_own, overwrite=True, inputs=["a name, not a file", link])

    path.write_text("theirs")
    for test in (is_own, np.load):
        with pytest.raises(ZooError, match=r"a\.txt is not an earlier output.*--overwrite"):
            check_output(path, test)
    check_output(path, is_own, overwrite=True)
    with pytest.raises(ZooError, match="folder"):
        check_output(tmp_path, is_own, overwrite=True)


@pytest.mark.parametrize("name", ["cut.ann", "cut.csv", "cut.json", "cut.html", "cut.npz"])
def test_a_full_disk_is_an_error_and_keeps_the_old_file(cli, tmp_path, name):
    np.savetxt(ecg := tmp_path / "ecg.csv", get_toy_ecg()[0][:3600])
    command = (
        "embed" if name.endswith("npz") else "predict",
        ecg,
        "--model",
        "mlp",
        "--fs",
        360,
        "--out",
        tmp_path / name,
    )
    assert cli(*command)[0] == 0
    before = (tmp_path / name).read_bytes()
    for size in (len(before) - 2, len(before) // 2, 31):
        with largest_file(size):
            status, _, error = cli(*command)
        assert status == 1 and f"Cannot write {tmp_path / name}" in error and (tmp_path / name).read_bytes() == before
