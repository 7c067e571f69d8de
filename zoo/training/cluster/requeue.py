"""Requeueing a SLURM job that is warned of its time limit, whatever it is doing then."""

import os
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from zoo.training.cluster.launch import is_main_process, say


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
