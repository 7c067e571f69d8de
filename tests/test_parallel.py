import os
import sys

import pytest

from zoo import ZooError, parallel


@pytest.fixture
def shared_at_once(monkeypatch):
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs Linux and two cores")
    monkeypatch.setattr(parallel, "ALONE_SECONDS", 0)


def test_quick_work_stays_in_this_process():
    assert parallel.on_all_cores(lambda _: os.getpid(), range(9), "Quick") == [os.getpid()] * 9
    assert parallel.on_all_cores(str, [], "Nothing") == []


def test_slow_work_is_shared_out_and_comes_back_in_order(shared_at_once):
    outcomes = parallel.on_all_cores(lambda number: (number, os.getpid()), range(50), "Slow")
    assert [number for number, _ in outcomes] == list(range(50)) and outcomes[-1][1] != os.getpid()


def test_the_first_error_is_raised_as_it_was(shared_at_once):
    def work(number):
        if number >= 20:
            raise ZooError(f"File {number} is corrupt.")

    with pytest.raises(ZooError, match=r"^File 20 is corrupt\.$"):
        parallel.on_all_cores(work, range(50), "Slow")
