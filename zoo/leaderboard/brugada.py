"""The table of what pretrained weights are worth on a disease that they never saw."""

from collections import defaultdict
from collections.abc import Sequence

from zoo.leaderboard.transfer import METHODS, auroc_cell, method_of
from zoo.markdown import escape, table
from zoo.scoring.ranking import Row
from zoo.scoring.results import Result

TASK = "brugada"
INTRODUCTION = """### A disease that pretraining never saw

AUROC for [Brugada syndrome](docs/tasks.md#brugada-syndrome) in twelve leads from a Spanish hospital: the mean over five
folds of people, ± their standard deviation. **These folds guided the design of `lead_net`**, so they flatter it. The
columns are those above. `zoo run recipes/cpu/brugada.yaml` runs the table; a dash marks a run with no published
result."""


def brugada_sections(results: Sequence[Result]) -> list[str]:
    runs: dict[str, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        if result.task == TASK:
            runs[result.model][method_of(result)].append(result)
    rows = [
        (escape(model), *(auroc_cell(Row(method, own[method]) if own[method] else None) for method in METHODS))
        for model, own in sorted(runs.items())
    ]
    return [INTRODUCTION, table(("Model", *METHODS), rows)] if rows else []
