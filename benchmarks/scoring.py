"""Scoring a large table of predictions, intervals and report included. Linux only."""

import resource
import sys

import numpy as np
from scipy.special import expit

from benchmarks.timing import child, report

ROWS, LABELS = 100_000, 71
MOST_SECONDS, MOST_MB = 60, 2000


def score() -> None:
    """Every row is a person, which is the most work. As in PTB-XL, a few labels are common and most are rare."""
    from zoo.scoring.prediction_files import ListedRecord
    from zoo.scoring.predictions import Predictions, scores_from
    from zoo.tasks import Split
    from zoo.training.report import render_report, study

    rng, labels = np.random.default_rng(0), tuple(f"label {number}" for number in range(LABELS))
    truth = rng.random((ROWS, LABELS)) < 0.6 / np.arange(1, LABELS + 1)
    probabilities = expit(3 * truth + rng.normal(-3, 1.5, truth.shape)).astype(np.float32)
    records = tuple(ListedRecord(f"{number:06}") for number in range(ROWS))
    predictions = Predictions.of(Split(records, np.arange(ROWS), np.zeros(ROWS), truth), labels, probabilities)
    scores = scores_from({"test": predictions}, {}, labels, task="generated", model="noise")
    render_report("Benchmark", [], scores, {"test": study(predictions, labels)})


def main() -> None:
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    _, megabytes, _ = child("-m", "benchmarks.scoring", "child", **threads)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    work = f"The report of {ROWS:,} rows of {LABELS} labels"
    report(
        [
            (work, "CPU time of one thread", f"{seconds:.0f} s", f"{MOST_SECONDS} s", seconds <= MOST_SECONDS),
            (f"{work}, memory", "", f"{megabytes:,.0f} MB", f"{MOST_MB:,} MB", megabytes <= MOST_MB),
        ]
    )


if __name__ == "__main__":
    score() if sys.argv[1:] else main()
