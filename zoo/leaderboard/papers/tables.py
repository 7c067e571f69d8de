"""The tables of each paper's task: the paper's figures beside ours."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from zoo.leaderboard.papers.reported import PAPER_TASKS, TWO_STAGE, PaperTask, Reported
from zoo.leaderboard.papers.rows import PaperRow, counterpart, input_note, paper_rows, size_note, training_differences
from zoo.markdown import MISSING, escape, percent, table
from zoo.scoring import metrics
from zoo.scoring.results import Result
from zoo.scoring.results.studies import TwoStage

PAPER_SUFFIX = "_paper"
INTRODUCTION = """Figures are percentages. A row in italics is the paper's own, and was not measured here. Most papers
put the same patients on both sides; "shared patients" does the same, on one split unless folds are named. ± is the
standard deviation over folds and seeds.

A run named `-paper` has the default size and every setting that its paper gives. The others are sized for a CPU, and
each task's *Settings* say what differs. Sizes and settings that a paper leaves open are ours in both."""
HEADLINE = {"Accuracy": "accuracy", "Sensitivity": "sensitivity", "Specificity": "specificity", "Mean F1": "mean_f1"}
Line = tuple[Reported | PaperRow, Sequence[str]]
"""Whose figures they are, and the figures."""
TWO_STAGE_METHODS = {"best": "best fold", "vote": "the folds vote", "merged": "they vote, VF and noise merged"}
BEAT_LABELS = ("AF", "N", "PAC", "PVC")
TWO_STAGE_INTRODUCTION = """## Recurrence plot, both stages

The paper's Table 12, on {segments:,} segments of {databases}.
No fold of either stage trained on them, where the paper reuses some training segments. Their patients were trained on,
and a training beat's window may reach into one. What the first stage passes goes to the second stage's best fold, at
the reference beat, or at the centre of noise or VF. Until they are merged, taking VF for noise or the reverse is an
error."""


def paper_sections(results: Sequence[Result], notes: Path) -> list[str]:
    """`notes` lies among the results. It may hold a Markdown file for each task, on why ours and the paper's differ."""
    families = defaultdict(list)
    for result in results:
        if "test" in result.confusion:
            families[result.task.removesuffix(PAPER_SUFFIX)].append(result)
    sections = [INTRODUCTION] if families.keys() & PAPER_TASKS.keys() else []
    for family in sorted(families, key=lambda name: ([*PAPER_TASKS, name].index(name), name)):
        paper = PAPER_TASKS.get(family, PaperTask(family))
        rows = sorted(paper_rows(families[family]), key=_place)
        sections += [f"## {escape(paper.title)}", " ".join(_preface(rows, paper)), _headline(rows, paper)]
        if (note := notes / f"{family}.md").is_file() and family in PAPER_TASKS:
            sections.append(note.read_text(encoding="utf-8").strip())
        sections += _per_class(rows, paper) + _folded("By database", _by_database(rows))
        sections += _folded("Settings", _settings(rows, paper))
        if family == "rp_stage2":
            sections += two_stage_sections(notes.parent)
    return sections


def _place(one: Reported | PaperRow) -> tuple[str, int, str]:
    """A paper's figure comes first, then our runs on its protocol, then those on unseen patients."""
    return counterpart(one.name), 0 if isinstance(one, Reported) else 1 + one.results[0].patient_wise, one.name


def _preface(rows: Sequence[PaperRow], paper: PaperTask) -> Iterator[str]:
    tasks_by_sources = defaultdict(set)
    for run in (run for row in rows for run in row.results):
        tasks_by_sources[tuple(sorted({name for split in run.databases.values() for name in split}))].add(run.task)
    for used, tasks in sorted(tasks_by_sources.items()):
        missing = [name for name in paper.databases if name not in used]
        lack = f", without the paper's {_listed(missing)}" if missing else ""
        yield f"{_listed(sorted(tasks))} used {_listed(used)}{lack}."
    if paper.normal:
        yield f"Sensitivity and specificity set all other classes against “{paper.normal}”."
    else:
        yield "Our sensitivity and specificity are means over the classes."
    yield from _scored_classes(rows)
    for row in rows:
        if share := max(run.trained_test_share or 0 for run in row.results):
            yield f"**The training windows of {escape(row.name)} reach {share:g}% of its test samples.**"
    if paper.remark:
        yield paper.remark


def _scored_classes(rows: Sequence[PaperRow]) -> Iterator[str]:
    by_task = {row.results[0].task: (row.results[0].scored, row.results[0].labels) for row in rows}
    is_shared = len(set(by_task.values())) == 1
    for (scored, labels), task in {classes: task for task, classes in by_task.items()}.items():
        if len(scored) < len(labels):
            where = "" if is_shared else f" on {escape(task)}"
            yield f"Mean F1{where} covers {len(scored)} of the {len(labels)} classes: {_listed(scored)}."


def _headline(rows: Sequence[PaperRow], paper: PaperTask) -> str:
    lines: list[Line] = [(one, (one.accuracy, one.sensitivity, one.specificity, one.f1)) for one in paper.figures]
    for row in rows:
        figures = row.cells(paper.normal)
        lines.append((row, [figures[name] for name in HEADLINE.values()]))
    return _beside(HEADLINE, lines)


def _per_class(rows: Sequence[PaperRow], paper: PaperTask) -> list[str]:
    if not paper.per_class:
        return []
    lines: list[Line] = [
        (one, [figure for label in paper.per_class for figure in one.classes[label]])
        for one in paper.figures
        if one.classes
    ]
    for row in rows:
        figures = row.cells(paper.normal)
        lines.append((row, [figures[f"{kind}_{label}"] for label in paper.per_class for kind in ("se", "ppv")]))
    header = [f"{label} {kind}" for label in paper.per_class for kind in ("Se", "+P")]
    return [_beside(header, lines), *([_missed_s_beats(rows)] if "S" in paper.per_class else [])]


def _missed_s_beats(rows: Sequence[PaperRow]) -> str:
    """One record can hold most of a model's misses."""

    def cells(row: PaperRow) -> tuple[object, ...]:
        run = row.results[0]
        s = run.labels.index("S")
        missed = {record: sum(matrix[s]) - matrix[s][s] for record, matrix in run.confusion["test"].items()}
        worst = max(missed, key=missed.__getitem__)
        return escape(row.name), f"{sum(missed.values()):,}", escape(worst), f"{missed[worst]:,}"

    return table(("Model", "S beats missed", "Record with most", "Missed there"), map(cells, rows))


def _by_database(rows: Sequence[PaperRow]) -> str:
    """Accuracy on unseen patients, so that a recorder giving the class away would show."""
    mixed = [row for row in rows if row.results[0].patient_wise and len(row.results[0].databases.get("test", {})) > 1]
    databases = sorted({name for row in mixed for run in row.results for name in run.databases["test"]})

    def accuracy(row: PaperRow, database: str) -> str:
        matrices = [run.matrix("test", database) for run in row.results if database in run.databases["test"]]
        pooled = np.sum(matrices, axis=0)
        return percent(float(metrics.accuracy(pooled, row.results[0].multi_label))) if matrices else MISSING

    lines = [(escape(row.name), *(accuracy(row, database) for database in databases)) for row in mixed]
    return table(("Accuracy on unseen patients", *map(escape, databases)), lines) if lines else ""


def _settings(rows: Sequence[PaperRow], paper: PaperTask) -> str:
    def cells(row: PaperRow) -> tuple[str, ...]:
        run = row.results[0]
        budget = f"{run.steps:,} × {run.recipe['train']['batch_size']}"
        differences = ["; ".join(training_differences(run, paper)) or MISSING] if paper.figures else []
        return tuple(map(escape, (row.name, row.protocol, size_note(run), input_note(run), budget, *differences)))

    unlike = ["Training unlike the paper's"] if paper.figures else []
    return table(("Model", "Split", "Size", "Input", "Steps × batch", *unlike), map(cells, rows))


def two_stage_sections(results: Path) -> list[str]:
    """Mathunjwa's Table 12: both stages together."""
    scored = TwoStage.read_all(results)
    if not scored:
        return []
    rows = []
    for method, title in TWO_STAGE_METHODS.items():
        accuracy, found, right = TWO_STAGE[method]
        rows.append([f"*{text}*" for text in ("the paper's", title, accuracy, *found, *right)])
        rows += [[escape(one.name), title, *_two_stage_figures(np.array(one.confusion[method]))] for one in scored]
    columns = [f"{label} {kind}" for kind in ("Se", "+P") for label in (*BEAT_LABELS, "VF or noise")]
    databases = escape(", ".join(sorted({name for one in scored for name in one.databases})))
    introduction = TWO_STAGE_INTRODUCTION.format(segments=np.sum(scored[0].confusion["best"]), databases=databases)
    return [introduction, table(("Model", "First stage", "Accuracy", *columns), rows)]


def _two_stage_figures(matrix: np.ndarray) -> list[str]:
    """Accuracy, each Se, then each +P. The counts of VF and of noise are pooled."""
    starts = np.arange(len(BEAT_LABELS) + 1)
    hits, true, given = (
        np.add.reduceat(counts, starts) for counts in (matrix.diagonal(), matrix.sum(1), matrix.sum(0))
    )
    shares = 100 * np.concatenate([hits / np.maximum(true, 1), hits / np.maximum(given, 1)])
    return [percent(float(value)) for value in (metrics.accuracy(matrix), *shares)]


def _beside(header: Iterable[str], lines: Sequence[Line]) -> str:
    def cells(one: Reported | PaperRow, figures: Sequence[str]) -> list[str]:
        if isinstance(one, PaperRow):
            return [escape(one.name), one.protocol, *figures]
        source = ", ".join(filter(None, ["the paper's", one.split]))
        return [f"*{text}*" if text else MISSING for text in (one.name, source, *figures)]

    ordered = sorted((line for line in lines if any(line[1])), key=lambda line: _place(line[0]))
    return table(("Model", "Split", *header), (cells(*line) for line in ordered))


def _folded(title: str, content: str) -> list[str]:
    return [f"<details><summary>{title}</summary>\n\n{content}\n\n</details>"] if content else []


def _listed(names: Sequence[str]) -> str:
    *others, last = map(escape, names or ["nothing"])
    return f"{', '.join(others)} and {last}" if others else last
