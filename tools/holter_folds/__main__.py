"""python -m tools.holter_folds RUNS_DIR [PART...]

RUNS_DIR holds the runs of recipes/cpu/holter_folds.yaml. The parts are records, strips, ptbxl and faults.
"""

import sys
from pathlib import Path

import zoo
from tools.holter_folds import faults, records, strips
from zoo import environment
from zoo.analysis.pipeline import Stages
from zoo.markdown import table
from zoo.tasks.protocol import DS1_FOLDS

PARTS = {"records": records.figures, "strips": strips.figures, "ptbxl": strips.ptbxl_figures, "faults": faults.figures}


def fold_pipelines(runs: Path) -> list[Stages]:
    return [
        zoo.Cascade(
            [runs / f"mitbih_aami_plus/beat_context-fold{fold}.seed0"],
            monitor=[runs / f"monitor/strip_net-fold{fold}.seed0"],
        ).loaded()
        for fold in range(len(DS1_FOLDS))
    ]


if __name__ == "__main__":
    environment.keep_freed_memory()
    pipelines = fold_pipelines(Path(sys.argv[1]))
    for part in sys.argv[2:] or PARTS:
        print(table((part, ""), PARTS[part](pipelines)), end="\n\n", flush=True)
