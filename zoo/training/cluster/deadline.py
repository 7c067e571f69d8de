"""Time limits: a sweep stops by its own, and a SLURM job that is warned of its limit is requeued."""

import math
import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType

from torch import distributed

from zoo.errors import ZooError
from zoo.training.cluster.launch import is_main_process, say

RESERVE_SECONDS, RESERVE_SHARE = 10, 0.1
"""The smaller of these is kept back, for writing the last checkpoint."""


class OutOfTime(Exception):
    """A run has stopped at a checkpoint."""


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf
    """By the wall clock, which all jobs share."""

    @classmethod
    def after(cls, minutes: float | None) -> "Deadline":
        if minutes is None:
            return cls()
        if not minutes > 0:
            raise ZooError(f"The time limit must be more than 0 minutes, not {minutes}.")
        return cls(time.time() + 60 * minutes - min(RESERVE_SECONDS, 60 * minutes * RESERVE_SHARE))

    @property
    def is_set(self) -> bool:
        return self.at < math.inf

    def is_within(self, seconds: float, processes: int = 1) -> bool:
        """Whether it comes in so many seconds. All `processes` of a run must ask, and get the first one's answer."""
        answer = [time.time() + seconds >= self.at]
        if self.is_set and processes > 1:
            distributed.broadcast_object_list(answer, 0)
        return answer[0]


def slurm_job() -> str | None:
    """As `scontrol` names it."""
    if "SLURM_ARRAY_JOB_ID" in os.environ and "SLURM_ARRAY_TASK_ID" in os.environ:
        return f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    return os.environ.get("SLURM_JOB_ID")


@contextmanager
def requeueing_when_warned() -> Iterator[None]:
    """Unhandled, the warning would kill the process. A handler of the caller's own is left alone."""
    may_handle = slurm_job() and hasattr(signal, "SIGUSR1") and threading.current_thread() is threading.main_thread()
    if not may_handle or signal.getsignal(signal.SIGUSR1) is not signal.SIG_DFL:
        yield
        return
    owner = os.getpid()

    def requeue(number: int, frame: FrameType | None) -> None:
        if os.getpid() == owner and is_main_process():  # forked workers inherit the handler
            _requeue(str(slurm_job()))

    signal.signal(signal.SIGUSR1, requeue)
    try:
        yield
    finally:
        signal.signal(signal.SIGUSR1, signal.SIG_DFL)


def _requeue(job: str) -> None:
    """The run goes on until SLURM ends it."""
    say(f"Job {job} is near its time limit. Requeueing it; it will resume from its last checkpoint.")
    try:
        subprocess.run(["scontrol", "requeue", job], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        say(f"The job could not be requeued ({error}). Submit it again, and it resumes.")
