"""python -m tools.holter_folds RUNS_DIR

Writes results/holter/folds.json. RUNS_DIR holds the runs of recipes/cpu/holter_folds.yaml.
"""

import sys
from pathlib import Path

import zoo
from tools.holter_folds import faults, records, strips
from tools.holter_folds.result import HolterFolds
from zoo import environment
from zoo.analysis.cascade import Stages
from zoo.tasks.protocol import DS1_FOLDS


def fold_pipelines(runs: Path) -> list[Stages]:
    return [
        zoo.Cascade(
            [runs / f"mitbih_aami_plus/beat_context-fold{fold}.seed0"],
            monitor=[runs / f"monitor/strip_net-fold{fold}.seed0"],
            second=[runs / f"mitbih_common/resnet1d-context-fold{fold}.seed0"],
        ).loaded()
        for fold in range(len(DS1_FOLDS))
    ]


def score_folds(pipelines: list[Stages]) -> HolterFolds:
    beats, episodes = records.counts(pipelines)
    parts = (strips.normal_strips, strips.ventricular_strips, strips.resting_ecgs, faults.added_faults)
    return HolterFolds(
        commit=environment.commit(),
        recipes=[model.provenance.recipe_hash for stages in pipelines for model in stages.models if model.provenance],
        beats=beats,
        episodes=episodes,
        shares=[share for part in parts for share in part(pipelines)],
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    environment.keep_freed_memory()
    score_folds(fold_pipelines(Path(sys.argv[1]))).write(Path("results"))
