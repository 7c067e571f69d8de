import os
import queue
import threading
import time
from pathlib import Path

import pytest
import torch

from zoo import environment, spinning

pytestmark = pytest.mark.skipif(spinning._loaded_openmp() is None, reason="needs Linux and GNU OpenMP")


@pytest.fixture(autouse=True)
def no_policy_of_the_users(monkeypatch):
    for name in spinning.USER_SETTINGS:
        monkeypatch.delenv(name, raising=False)


def tasks():
    return {path.name for path in Path("/proc/self/task").iterdir()}


def our_threads():
    return [thread.name for thread in threading.enumerate() if thread.name.startswith("zoo-")]


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)
    return condition()


def test_spare_threads_last_only_while_others_need_the_cores_and_change_no_number(monkeypatch):
    loads, cpus, values = queue.SimpleQueue(), len(os.sched_getaffinity(0)), torch.randn(1 << 20)
    monkeypatch.setattr(spinning, "_cores_used_by_others", lambda *_: iter(loads.get, None))
    with environment.threads(2):
        try:
            total, before = values.sum(), tasks()
            loads.put(cpus - 1)
            assert eventually(lambda: len(tasks() - before) == cpus + 1)
            assert values.sum() == total and torch.get_num_threads() == 2
            loads.put(cpus - 2)
            assert eventually(lambda: not tasks() - before)
            loads.put(cpus)
        finally:
            loads.put(None)
    assert not our_threads()


def test_only_other_processes_on_our_own_cpus_count(tmp_path, monkeypatch):
    times = tmp_path / "stat"
    times.write_text("cpu  9 9 9 9\ncpu1 100 200 300 7000 1\ncpu10 5000 0 0 0 0\ncpu2 400 0 0 7000 1\nintr 5\n")
    monkeypatch.setattr(spinning, "CPU_TIMES", times)
    monkeypatch.setattr(time, "process_time", lambda: 3)
    assert spinning._seconds_of_others({1, 2}) == 1000 / os.sysconf("SC_CLK_TCK") - 3


def test_one_thread_and_the_users_own_policy_are_left_alone(monkeypatch):
    with environment.threads(2):
        assert "zoo-crowding" in our_threads()
    with environment.threads(1):
        assert not our_threads()
    monkeypatch.setenv("OMP_WAIT_POLICY", "active")
    with environment.threads(2):
        assert not our_threads()
