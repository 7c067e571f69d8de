"""The ranking of the ways to mark P, QRS and T."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from zoo.markdown import MISSING, escape, table
from zoo.scoring import metrics
from zoo.scoring.metrics import boundaries
from zoo.scoring.ranking import rank
from zoo.scoring.results import Result
from zoo.scoring.results.studies import WavesByRule

TASKS = {"ludb_waves": "", "ludb_waves_plus": ", self-trained on PTB-XL"}
"""What each adds to a row's name."""
Sums = dict[str, list[list[float]]]
"""By person."""
WAVES = ("P", "QRS", "T")
INTRODUCTION = """Each of LUDB's leads is read alone, and the folds of people are pooled. The ranking is by the standard
deviation of the error in ms, averaged over every boundary but T's onset, with a 95% interval from resampling people.
A boundary is found if it is within 150 ms of the marked one. `zoo run recipes/cpu/waves.yaml` runs the networks, and
`python -m tools.neurokit_waves` NeuroKit2. [Waves and intervals](docs/waves.md) describes them."""
ERRORS = "Each boundary's error in ms, found less marked: mean ± standard deviation."
SINGLE = """The published weights train on folds 1 to 4. Here they stand beside the others on fold 0's people alone.
`zoo.delineate` uses the self-trained ones, which also train for longer."""
TRIALS = """The trials behind the settings. The networks train for half as long on folds 2 to 4, and all are scored on
fold 1, NeuroKit2 on a seventh of its leads. So the pooled figures include people who guided choices, and fold 0's do
not. `zoo run recipes/cpu/waves_trials.yaml` runs the networks."""


def wave_sections(results: Sequence[Result], folder: Path) -> list[str]:
    runs, by_rule = [one for one in results if one.task in TASKS and one.boundaries], WavesByRule.read_all(folder)
    trials = [one for one in runs if one.recipe["task_args"].get("dev")]
    runs = [one for one in runs if not one.recipe["task_args"].get("dev")]
    pooled = _by_person([one for one in runs if one.fold is not None]) | {one.title: one.boundaries for one in by_rule}
    sections = []
    if pooled:
        header = ("Method", *(name.replace("_", " ") for name in boundaries.BOUNDARIES))
        errors = table(header, (_errors(name, sums) for name, sums in _best_first(pooled)))
        sections += [INTRODUCTION, _ranking(pooled), ERRORS, errors]
    if single := _by_person([one for one in runs if one.fold is None]):
        people = set().union(*single.values())
        others = {name: {one: own[one] for one in people} for name, own in pooled.items() if people <= own.keys()}
        sections += [SINGLE, _ranking(others | single)]
    tried = {row.name: row.figure("mean_sd") for row in rank(trials)}
    tried |= {f"{one.name}, {title}": sd for one in by_rule for title, sd in one.trials.items()}
    lines = [(escape(name), f"{sd:.1f}") for name, sd in sorted(tried.items(), key=lambda pair: pair[1])]
    return [*sections, TRIALS, table(("Trial", "Mean SD"), lines)] if lines else sections


def _by_person(runs: Sequence[Result]) -> dict[str, Sums]:
    """For each row, added over its seeds."""
    rows: dict[str, Sums] = {}
    for task, suffix in TASKS.items():
        for row in rank(one for one in runs if one.task == task):
            own = [one.boundaries["test"] for one in row.results]
            rows[row.name + suffix] = {
                person: np.sum([run[person] for run in own if person in run], 0).tolist() for person in row.records()
            }
    return rows


def _best_first(methods: dict[str, Sums]) -> list[tuple[str, np.ndarray]]:
    stacked = {name: np.array([own[person] for person in sorted(own)]) for name, own in methods.items()}
    return sorted(stacked.items(), key=lambda pair: boundaries.summary(pair[1].sum(0)).get("mean_sd", np.inf))


def _ranking(methods: dict[str, Sums]) -> str:
    found = [f"{figure} {wave}" for wave in WAVES for figure in ("Se", "+P", "F1")]
    header = ("Method", "People", "Mean SD", "95% interval", *found)
    return table(header, (_ranked(name, sums) for name, sums in _best_first(methods)))


def _ranked(name: str, sums: np.ndarray) -> list[object]:
    figures = boundaries.summary(sums.sum(0))
    low, high = metrics.interval(boundaries.mean_sd(metrics.resample_people(sums)))
    spread = [f"{figures['mean_sd']:.1f}", f"{low:.1f} to {high:.1f}"] if "mean_sd" in figures else [MISSING] * 2
    found = [f"{figures[f'wave_{figure}_{wave}']:.1f}" for wave in WAVES for figure in ("se", "ppv", "f1")]
    return [escape(name), len(sums), *spread, *found]


def _errors(name: str, sums: np.ndarray) -> list[str]:
    return [escape(name), *(f"{mean:.1f} ± {sd:.1f}" for mean, sd in zip(*boundaries.errors(sums.sum(0)), strict=True))]
