import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

from zoo import InputSpec, Recording
from zoo.inputs.signals import Signals
from zoo.records.databases.cache import cached, cached_concatenation, entry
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


def test_two_writers_at_once_both_get_the_whole_entry():
    midway = Barrier(2, timeout=30)

    def parts():
        yield np.ones(5000)
        midway.wait()
        yield np.ones(5000)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda _: cached_concatenation("x", 1, 10_000, parts()).sum(), range(2))) == [10_000] * 2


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
