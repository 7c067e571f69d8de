"""Timing rivals side by side, and printing the outcome."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from zoo.markdown import table


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(rivals: Sequence[Callable[[], float]], rounds: int) -> list[float]:
    """Taking turns spreads any drift of the machine over all of them."""
    measured = [[rival() for rival in rivals] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*measured, strict=True)]


def child(*arguments: object, **environment: str) -> tuple[float, float, str]:
    """Run Python in a fresh process: its seconds, its peak resident MB, and what it printed."""
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, printed


def quickest_precision() -> str:
    """Of this processor, on Linux."""
    return "bf16-mixed" if "bf16" in Path("/proc/cpuinfo").read_text() else "32"


def report(rows: Sequence[tuple[str, str, str, str, bool]]) -> None:
    """Rows are (work, measurements, outcome, target, whether it is met)."""
    print(
        table(
            ("Work", "Measured", "Outcome", "Target"), [(*row[:3], row[3] + " (MISSED)" * (not row[4])) for row in rows]
        )
    )
