import os
import subprocess
import sys

import numpy as np
import pytest

from zoo import InputSpec, Recording, parallel
from zoo.inputs.signals import Signals
from zoo.records.databases.cache import cached, entry
from zoo.records.sources import InMemory


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path))


def test_signals_are_memory_mapped_and_keyed_by_content_and_settings():
    def load(values, fs=100):
        source = InMemory(Recording(values, 100))
        source.is_cached = True
        return Signals.load([source], InputSpec(fs=fs, before=1, after=1)).samples

    assert isinstance(load([1, 2, 3, 4, 5]).base, np.memmap)
    assert load([1, 2, 3, 4, 5]).tolist() == [-2, -1, 0, 1, 2]
    assert load([1, 2, 3, 4, 9]).tolist() == [-2, -1, 0, 1, 6]
    assert len(load([1, 2, 3, 4, 5], fs=200)) == 10


@pytest.mark.slow
def test_one_of_several_processes_builds_an_entry_and_the_others_map_it(tmp_path):
    script = """
import sys, time, numpy as np
from zoo.records.databases.cache import cached_concatenation
def parts():
    print("built")
    time.sleep(1)
    yield np.ones(5000)
print("ready", flush=True)
sys.stdin.read()
print(cached_concatenation("x", 1, 5000, parts()).sum())
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen([sys.executable, "-c", script], **pipes) for _ in range(3)]
    assert [process.stdout.readline() for process in processes] == ["ready\n"] * 3
    for process in processes:
        process.stdin.close()
    printed = []
    for process in processes:
        with process:
            printed += process.stdout.read().split()
    assert sorted(printed) == ["5000.0"] * 3 + ["built"]
    assert list((tmp_path / "x").iterdir()) == [entry("x", 1)]


def test_workers_that_are_forked_under_the_lock_write_entries_of_their_own(monkeypatch):
    def square(number):
        return int(cached("one", number, lambda: np.array([number**2]))[0])

    monkeypatch.setattr(parallel, "ALONE_SECONDS", 0)
    squares = cached("all", 1, lambda: np.array(parallel.on_all_cores(square, range(4), "Squares")))
    assert squares.tolist() == [0, 1, 4, 9]


def test_a_killed_writer_or_a_damaged_entry_costs_only_time():
    script = """
import os, numpy as np
from zoo.records.databases.cache import cached_concatenation
cached_concatenation("x", 1, 20_000, (np.ones(10_000) if first else os._exit(9) for first in (True, False)))
"""
    assert subprocess.run([sys.executable, "-c", script], env=os.environ).returncode == 9
    assert not entry("x", 1).exists()
    assert cached("x", 1, lambda: np.arange(100)).sum() == 4950
    entry("x", 1).write_bytes(entry("x", 1).read_bytes()[:-8])
    assert cached("x", 1, lambda: np.arange(100)).sum() == 4950
    assert cached("x", 1, lambda: 1 / 0).sum() == 4950
