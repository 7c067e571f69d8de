"""Score the recurrence-plot paper's two stages together, from the five folds of each: its Table 12.

zoo run cpu/tasks/rp_alexnet_stage1 cpu/tasks/rp_alexnet_stage2 --out runs/rp
python -m tools.two_stage runs/rp
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import zoo
from zoo import environment
from zoo.analysis.blocks import vote
from zoo.analysis.cascade import Stages
from zoo.analysis.findings import NOISE, VF_OR_NOISE, VT_OR_VF
from zoo.errors import ZooError
from zoo.inputs.examples import Examples
from zoo.scoring.inference import infer
from zoo.scoring.predictions import as_probabilities, confusion_by_group
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result, read_results
from zoo.scoring.results.studies import TwoStage
from zoo.tasks import Split, get_task
from zoo.tasks.recurrence import RESERVED, reserved_segments, segment_centres
from zoo.training.digests import data_has_changed

FOLDS = 5
NOISE_INDEX, VF_INDEX = (list(RESERVED).index(label) for label in ("noise", "VF"))


def confusions(truth: np.ndarray, screens: np.ndarray, best: int, beats: np.ndarray) -> dict[str, list[list[int]]]:
    """`screens` is the first stage's (folds, segments, 3) probabilities, and `beats` the second stage's labels."""

    def matrix(voters: np.ndarray, merged: bool) -> list[list[int]]:
        verdicts = vote(voters, Stages((), (), (), merge_vf_noise=merged))
        is_noise, is_vf = np.isin(verdicts, [NOISE, VF_OR_NOISE]), verdicts == VT_OR_VF
        chosen = np.select([is_noise, is_vf], [NOISE_INDEX, VF_INDEX], beats)
        true = np.minimum(truth, NOISE_INDEX) if merged else truth
        return confusion_by_group(true, chosen, np.zeros_like(truth), len(RESERVED) - merged)[0].tolist()

    return {"best": matrix(screens[[best]], False), "vote": matrix(screens, False), "merged": matrix(screens, True)}


def score_stages(folder: Path, first: Row, second: Row) -> TwoStage:
    reserved = reserved_segments()
    segments = replace(reserved, time=segment_centres(reserved.time))
    screens = np.stack([_probabilities(folder, run, segments) for run in first.results])
    best_second = second.results[_best_fold(second.results)]
    beats = _probabilities(folder, best_second, reserved).argmax(1)
    return TwoStage(
        name=first.name.replace("_stage1", ""),
        recipe_hashes={run.name: run.recipe_hash for run in (*first.results, best_second)},
        databases=tuple(sorted({record.database for record in reserved.records})),
        commit=environment.commit(),
        confusion=confusions(reserved.label, screens, _best_fold(first.results), beats),
    )


def _best_fold(runs: Sequence[Result]) -> int:
    """By each fold's own test part, which holds no reserved segment."""
    return int(np.argmax([run.summary()["accuracy"] for run in runs]))


def _probabilities(folder: Path, run: Result, split: Split) -> np.ndarray:
    task = get_task(run.task, reserve=True)
    if data_has_changed(run, task, None):
        raise ZooError(f"The data has changed since {run.name} was trained, and the reserved segments too. Rerun it.")
    model = zoo.load(run.path(folder).with_suffix("") / "model.safetensors")
    return as_probabilities(infer(model, Examples.of_task(task, split, model.spec)), multi_label=False)


def _complete_rows(results: Sequence[Result], task: str) -> dict[str, Row]:
    reserving = [run for run in results if run.task == task and run.recipe["task_args"].get("reserve") and not run.seed]
    return {row.name: row for row in rank(reserving) if len(row.results) == FOLDS}


def main(folder: Path, target: Path) -> None:
    results = read_results(folder)
    firsts, seconds = (_complete_rows(results, f"rp_stage{stage}_paper") for stage in (1, 2))
    pairs = [
        (row, seconds[other]) for name, row in firsts.items() if (other := name.replace("stage1", "stage2")) in seconds
    ]
    if not pairs:
        raise ZooError(f"{folder} lacks five folds of each stage with task_args.reserve. To make them:\n\n{__doc__}")
    for first, second in pairs:
        score_stages(folder, first, second).write(target)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1] if sys.argv[1:] else "runs/rp"), Path("results"))
    except ZooError as error:
        sys.exit(str(error))
