"""A sweep of small models with one job and with several.

python -m benchmarks.jobs [JOBS] [key=value...]
"""

import sys
import tempfile
from pathlib import Path

import torch
from safetensors.torch import load_file

from benchmarks.timing import child, report

SWEEP = ("cpu/common", "model=[cnn11_2s,mlp]", "seed=[0,1]", "fold=0", "train.steps=2500")


def sweep(jobs: str, overrides: list[str]) -> tuple[float, list[dict[str, torch.Tensor]]]:
    """The command's seconds, start-up included, and each run's weights."""
    with tempfile.TemporaryDirectory() as out:
        seconds, _, _ = child("-m", "zoo", "run", *SWEEP, *overrides, "--jobs", jobs, "--out", out)
        return seconds, [load_file(path) for path in sorted(Path(out).rglob("model.safetensors"))]


def main() -> None:
    jobs, *overrides = sys.argv[1:] or ["2"]
    sweep(jobs, [*overrides, "train.steps=1", "seed=0"])  # fills the cache of prepared signals
    (alone, first), (together, second) = sweep("1", overrides), sweep(jobs, overrides)
    is_same = all(torch.equal(one[name], other[name]) for one, other in zip(first, second, strict=True) for name in one)
    measured = f"{together:.0f} s, against {alone:.0f} s; {'the same' if is_same else 'other'} weights"
    report([(f"`--jobs {jobs}`", measured, f"{together / alone:.0%}", "60%", together <= 0.6 * alone)])


if __name__ == "__main__":
    main()
