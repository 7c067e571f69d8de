"""Score the best five rows' published weights under recorded noise, for the leaderboard.

python -m tools.noise_curves
"""

from pathlib import Path

import zoo
from zoo import catalog, environment
from zoo.leaderboard.standard_split import TASK
from zoo.scoring.ranking import rank
from zoo.scoring.results import read_results
from zoo.scoring.results.studies import NoiseCurve

RATIOS_DB, BEST = (18, 12, 6, 0), 5

if __name__ == "__main__":
    environment.keep_freed_memory()
    results = Path("results")
    for row in rank(one for one in read_results(results) if one.task == TASK and not one.variant)[:BEST]:
        name = f"{row.name}.{TASK}"
        NoiseCurve(
            weights=name,
            sha256=catalog.published()[name]["sha256"],
            commit=environment.commit(),
            clean=zoo.evaluate(name, TASK, ["test"]),
            noisy={ratio: zoo.evaluate(name, TASK, ["test"], snr_db=ratio) for ratio in RATIOS_DB},
        ).write(results)
