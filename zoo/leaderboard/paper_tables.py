"""The leaderboard's table for each paper's task: the paper's figure beside ours."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from zoo.leaderboard.paper_figures import PAPER_TASKS, PaperTask
from zoo.markdown import MISSING, escape, table
from zoo.scoring import metrics
from zoo.scoring.results import Result, run_name

PAPER_SUFFIX = "_paper"
INTRODUCTION = """## Other tasks

Our cells give accuracy, then mean F1 in brackets. "Paper" is the paper's own figure (accuracy unless it says
otherwise), not one measured here. Most papers put the same patients on both sides."""


def paper_sections(results: Sequence[Result], notes: Path) -> list[str]:
    """`notes` may hold a Markdown file for each task, on why our figures and the paper's differ."""
    families: dict[str, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        if "test" in result.confusion:
            families[result.task.removesuffix(PAPER_SUFFIX)][run_name(result.model, result.variant, None)].append(
                result
            )
    sections = [INTRODUCTION] if families else []
    for family in sorted(families, key=lambda name: ([*PAPER_TASKS, name].index(name), name)):
        paper = PAPER_TASKS.get(family, PaperTask(family, {}))
        rows = [_row(name, runs, paper) for name, runs in sorted(families[family].items())]
        classes = "Figures after a label are its Se / +P. " if paper.per_class else ""
        sections += [f"### {escape(paper.title)}", f"{classes}{_sources(families[family])} {paper.remark}".strip()]
        sections.append(table(("Model", "Paper", "Ours, shared patients", "Ours, unseen patients", "Trained as"), rows))
        if (note := notes / f"{family}.md").is_file() and family in PAPER_TASKS:
            sections.append(note.read_text(encoding="utf-8").strip())
    return sections


def size_note(result: Result) -> str:
    """How the trained model differs from the paper's."""
    settings = result.recipe["args"] | ({"head": result.recipe["head"]} if result.recipe["head"] else {})
    return ", ".join(f"{name} {value}" for name, value in settings.items()) or "the paper's"


def _sources(runs: dict[str, list[Result]]) -> str:
    used = {
        result.task: sorted({name for split in result.databases.values() for name in split})
        for group in runs.values()
        for result in group
    }
    return " ".join(f"{escape(task)} used {escape(', '.join(databases))}." for task, databases in sorted(used.items()))


def _row(name: str, runs: Sequence[Result], paper: PaperTask) -> tuple[str, ...]:
    cells = [_cell([run for run in runs if run.patient_wise == unseen], paper) for unseen in (False, True)]
    folds = sorted({run.fold for run in runs if run.fold is not None})
    steps = " and ".join(f"{steps:,}" for steps in sorted({run.steps for run in runs}))
    window = "; another window or rate" if runs[0].recipe["spec"] else ""
    trained = (
        f"size: {size_note(runs[0])}{window}; {steps} steps; {f'{len(folds)} folds' if len(folds) > 1 else 'one split'}"
    )
    return escape(name), paper.figures.get(name, MISSING), *cells, escape(trained)


def _cell(runs: Sequence[Result], paper: PaperTask) -> str:
    if not runs:
        return MISSING
    summaries = [run.summary() for run in runs]

    def mean(name: str) -> str:
        return f"{np.mean([summary[name] for summary in summaries]):.1f}"

    parts = [f"{mean('accuracy')} ({mean('mean_f1')})"]
    parts += [
        f"{label} {mean(f'se_{label}')} / {mean(f'ppv_{label}')}"
        for label in paper.per_class
        if label in runs[0].labels
    ]
    databases = runs[0].databases.get("test", {})
    if runs[0].patient_wise and len(databases) > 1:  # so that a recorder giving the class away would show
        for database in sorted(databases):
            matrix = sum(run.matrix("test", database) for run in runs if database in run.databases["test"])
            parts.append(f"{escape(database)} {metrics.accuracy(np.asarray(matrix)):.1f}")
    return "; ".join(parts)
