"""The code, libraries and processor that a run used, and tuning this process for it."""

import ctypes
import os
import platform
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import torch
from torch.nn.attention import SDPBackend, sdpa_kernel

from zoo.files import PACKAGE

LIBRARIES = ("torch", "lightning", "numpy", "scipy", "scikit-learn", "timm", "wfdb")
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
CUBLAS_WORKSPACE = "CUBLAS_WORKSPACE_CONFIG"


def commit() -> str | None:
    """The checkout's commit, marked if the code differs from it; None for an installed copy."""
    if not (PACKAGE.parent / ".git").exists():
        return None

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=PACKAGE, stderr=subprocess.DEVNULL, text=True).strip()

    try:
        return git("rev-parse", "--short=12", "HEAD") + ("-modified" if git("status", "--porcelain", ".") else "")
    except (OSError, subprocess.CalledProcessError):
        return None


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {library: version(library) for library in LIBRARIES}


def processor() -> dict[str, object]:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.is_file() else []
    name = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine())
    return {"cpu": name, "cores": os.cpu_count(), "threads": torch.get_num_threads()}


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count or before)
    try:
        yield
    finally:
        torch.set_num_threads(before)


@contextmanager
def deterministic(enabled: bool) -> Iterator[None]:
    """Kernels that give the same numbers on every run. torch warns of any operation that has none."""
    if not enabled:
        yield
        return
    before = torch.are_deterministic_algorithms_enabled(), torch.is_deterministic_algorithms_warn_only_enabled()
    benchmark = torch.backends.cudnn.benchmark
    had_workspace = CUBLAS_WORKSPACE in os.environ
    os.environ.setdefault(CUBLAS_WORKSPACE, ":4096:8")
    torch.use_deterministic_algorithms(True, warn_only=True)
    torch.backends.cudnn.benchmark = False
    try:
        with sdpa_kernel(SDPBackend.MATH):  # under warn_only, fused attention keeps its unrepeatable gradient
            yield
    finally:
        torch.use_deterministic_algorithms(before[0], warn_only=before[1])
        torch.backends.cudnn.benchmark = benchmark
        if not had_workspace:
            del os.environ[CUBLAS_WORKSPACE]


def keep_freed_memory() -> None:
    """glibc hands large blocks back to the kernel, and every step then pays to fault its activations in again.

    This cannot be undone, so only the commands call it, in a process that is theirs.
    """
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, 32 << 20)
        libc.mallopt(M_TRIM_THRESHOLD, 512 << 20)
