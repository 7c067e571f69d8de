"""Keeping torch's CPU threads from spinning while other processes need the cores.

A thread of GNU OpenMP that waits for work spins 300,000 times before it sleeps. That is fastest on an idle machine,
but on a busy one it holds the core that its partner needs, and no fixed count suits both. OpenMP spins only 100 times
while it has more threads than there are CPUs. So while the machine is crowded, a spare team of sleeping threads is
kept. The work is still split as before, so results do not change.
"""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

WATCH_SECONDS = 0.25
TOLERATED_CORES = 0.3
"""How much of the cores that our threads need other processes may use, before the machine counts as crowded."""
CPU_TIMES = Path("/proc/stat")
USER_SETTINGS = ("OMP_WAIT_POLICY", "GOMP_SPINCOUNT")


@contextmanager
def yielding_when_crowded(threads: int) -> Iterator[None]:
    """It does nothing for one thread, against the user's own policy, or without Linux and GNU OpenMP."""
    openmp = _loaded_openmp() if threads > 1 and not os.environ.keys() & USER_SETTINGS else None
    if openmp is None:
        yield
        return
    done = threading.Event()
    watcher = threading.Thread(target=_watch, args=(openmp, threads, done), name="zoo-crowding", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _loaded_openmp() -> ctypes.CDLL | None:
    if sys.platform != "linux" or not os.access(CPU_TIMES, os.R_OK):
        return None
    try:
        return ctypes.CDLL("libgomp.so.1", os.RTLD_NOLOAD)
    except OSError:
        return None


def _watch(openmp: ctypes.CDLL, threads: int, done: threading.Event) -> None:
    cpus, was_crowded = os.sched_getaffinity(0), False
    with ExitStack() as spare:
        for used_by_others in _cores_used_by_others(cpus, done):
            is_crowded = used_by_others + threads > len(cpus) + TOLERATED_CORES
            if is_crowded and not was_crowded:
                spare.enter_context(_spare_team(openmp, len(cpus) + 1))
            elif not is_crowded:
                spare.close()
            was_crowded = is_crowded


def _cores_used_by_others(cpus: set[int], done: threading.Event) -> Iterator[float]:
    then, used_then = time.monotonic(), _seconds_of_others(cpus)
    while not done.wait(WATCH_SECONDS):
        now, used = time.monotonic(), _seconds_of_others(cpus)
        yield (used - used_then) / (now - then)
        then, used_then = now, used


def _seconds_of_others(cpus: set[int]) -> float:
    """The time that these CPUs have spent in programs and in the kernel, less this process's own."""
    names = {f"cpu{number}" for number in cpus}
    rows = [line.split() for line in CPU_TIMES.read_text().splitlines() if line.startswith("cpu")]
    ticks = sum(int(user) + int(nice) + int(system) for name, user, nice, system, *_ in rows if name in names)
    return ticks / os.sysconf("SC_CLK_TCK") - time.process_time()


@contextmanager
def _spare_team(openmp: ctypes.CDLL, size: int) -> Iterator[None]:
    """A team sleeps after its one task, and lasts as long as the thread that started it."""
    dismissed = threading.Event()

    def lead() -> None:
        harmless_task = ctypes.CDLL(None).getpid
        openmp.GOMP_parallel(harmless_task, None, size, 0)
        dismissed.wait()

    leader = threading.Thread(target=lead, name="zoo-spare-team", daemon=True)
    leader.start()
    try:
        yield
    finally:
        dismissed.set()
        leader.join()
