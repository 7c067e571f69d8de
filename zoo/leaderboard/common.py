"""The rankings on mitbih_common, at full and at small size, and what pretraining and patient context add."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from zoo.leaderboard import ranked
from zoo.leaderboard.plots import Sections, speed_plot
from zoo.leaderboard.ranked import (
    gain_cells,
    named,
    ranked_table,
    resolution,
    score_interval,
    tied_with_first,
    without_232,
)
from zoo.markdown import MISSING, count, escape, percent, table
from zoo.scoring import metrics
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import PAPER_VARIANT, Result

TASK = "mitbih_common"
BUDGET = 10_000 * 64
"""Steps times batch size in recipes/base/common.yaml."""
DATABASES = {"DS2": "mitdb", "svdb": "svdb"}
PRETRAINED, CONTEXT, IMAGENET = "From pretrained weights", "With patient context", "From ImageNet weights"
FULL_SIZE, OTHER = "At full size", "Other variants"
IMAGENET_NETWORK, IMAGENET_SUFFIX = "resnet18", "_imagenet"
"""The variants in recipes/cpu/common_imagenet.yaml: the network from scratch, and with the suffix from ImageNet."""
BEST_PLAIN = 4
"""What context adds is stated for this many of the best rows that read a plain window: a weak row gains far more."""
EXPLANATIONS = {
    PRETRAINED: """The same budget, starting from each model's [`.general` weights](docs/pretraining.md). Those have
seen the training people, so no trial chose a rate: every row has the same one. The weights are
`NAME.mitbih_common-general`.""",
    CONTEXT: """From scratch again, with [RR timing and the record's template](docs/parts.md#patient-context) added, at
the rate of the model's plain row: for the best four rows that read a plain window, `spectrogram_cnn`, and one model of
each family. The weights are `NAME.mitbih_common-context`.""",
    IMAGENET: """timm's ResNet-18 on a 32 × 64 spectrogram, from scratch and from
[ImageNet weights](docs/parts.md#starting-from-imagenet-weights), each at the rate of its own best trial. Their weights
are too large to publish.""",
}

PROTOCOL = """These models are [sized for a CPU](docs/leaderboard/settings.md#the-ranking).
Every row trains from scratch on DS1 and svdb dev, with one budget and one augmentation. All are
scored on the same {beats:,} beats of {records} other records, from DS2 and svdb test: one lead, brought to svdb's
128 Hz; reference beat positions; labels N, S, V, F and Q. A test record whose person
[may be on the training side](docs/tasks.md#one-person-in-several-records) is left out. This protocol was adopted after
the results on DS2 alone were known, and `beat_context` had more design work than its rivals. The
[standard baselines](docs/baselines.md#beats-from-one-lead) and `lead_net` are narrower here than on twelve leads.

- **Mean F1** is over N, S and V. Its 95% interval comes from resampling the test people.
- **Seed SD** is the standard deviation over three seeds, whose mean the row gives. Rows that ranked among the best ten
  got their second and third seed; the others have one.
- **Without 232** leaves out the one record that holds most of DS2's S beats.
- **DS2** and **svdb** are the mean F1 on each database alone.
- † trained on more examples than the shared budget. ‡ reads another window or rate than the model's default.
- FLOPs count matrix products and convolutions. Latency is for one example on one CPU thread, at its best of
  several rounds. It depends on the machine, so compare only rows that one `zoo latency` run timed."""
FULL_SIZE_INTRODUCTION = """## At full size: unseen MIT-BIH patients

Each architecture as `zoo.create` builds it, with the data, budget and augmentation of the small sizes below, at the
rate of its [best trial](docs/leaderboard/settings.md#trials-at-full-size).
`zoo run recipes/paper/leaderboard.yaml model=NAME` runs a row."""
FULL_SIZE_KEY = """**Small size** is the mean F1 of the model's row below, and **Gain** is the difference. That \
includes any change
of input: many small sizes read a window and rate that were chosen for labelling one beat, and not the model's own.
**Training** is in seconds on the hardware named; on a GPU, those are GPU-seconds. It compares only between rows of one
hardware, and a run that shared it with other jobs says so."""


def board_results(results: Sequence[Result]) -> list[Result]:
    board = [one for one in results if one.task == TASK and one.fold is None and "test" in one.confusion]
    ranked.check_comparable(board)
    return board


def ranked_rows(results: Sequence[Result]) -> list[Row]:
    """The main table: the rows that trained from scratch on the task's data alone."""
    return rank(result for result in board_results(results) if _table_of(result) is None)


def common_sections(results: Sequence[Result]) -> tuple[Sections, Sections]:
    """The rankings at full and at small size, and the tables of what pretraining and context add."""
    if not (board := board_results(results)):
        return [], []
    titles = (None, FULL_SIZE, PRETRAINED, CONTEXT, IMAGENET, OTHER)
    tables = {title: rank(result for result in board if _table_of(result) == title) for title in titles}
    by_database = {title: partial(_on_database, database=name) for title, name in DATABASES.items()}
    columns: ranked.Columns = {**ranked.WITHOUT_232, **by_database, "Seed SD": lambda row: percent(row.sd("mean_f1"))}
    main = tables.pop(None)
    full_size = _full_size_sections(tables.pop(FULL_SIZE), main)
    added = {title: {row.results[0].model: row for row in tables[title]} for title in (PRETRAINED, CONTEXT)}

    ranking: Sections = []
    if main:
        plot = speed_plot(main, "unseen patients")
        ranking = [_advice(main, added), plot, ranked_table(main, columns, BUDGET), ranked.resolution(main)]
    protocol = PROTOCOL.format(beats=board[0].count(), records=len(board[0].confusion["test"]))
    further = _comparison([row for row in main if any(row.name in rows for rows in added.values())], added)
    for title, rows in tables.items():
        if rows:
            further += [f"## {title}", EXPLANATIONS.get(str(title), ""), ranked_table(rows, columns, BUDGET)]
            further += _imagenet_gains(rows)
    return [*full_size, "## The ranking: unseen MIT-BIH patients", *ranking, protocol], further


def _table_of(result: Result) -> str | None:
    """None is the main one. A run goes by what it did, and then by its name."""
    has_context = bool(result.config["args"].get("context"))
    if result.variant == PAPER_VARIANT and not (result.extra_data or has_context):
        return FULL_SIZE
    if result.variant == "general" and result.extra_data and not has_context:
        return PRETRAINED
    if result.variant == "context" and has_context and not result.extra_data:
        return CONTEXT
    if (result.variant or "").removesuffix(IMAGENET_SUFFIX) == IMAGENET_NETWORK:
        return IMAGENET
    return OTHER if result.variant or result.extra_data or has_context else None


def _on_database(row: Row, database: str) -> str:
    scored = [result for result in row.results if database in result.databases.get("test", {})]
    figures = [metrics.mean_f1(result.matrix("test", database), result.scored_indices) for result in scored]
    return percent(float(np.mean(figures))) if figures else MISSING


def _advice(rows: Sequence[Row], added: Mapping[str, Mapping[str, Row]]) -> str:
    ties = tied_with_first(rows)
    rivals = escape(ties[0].name) if len(ties) == 1 else f"{len(ties)} other rows"
    lead = f", which these patients cannot tell from {rivals}" if ties else ", ahead of every other row"
    sentences = [f"**What to pick.** For the best score, take {named(rows[0])}{lead if len(rows) > 1 else ''}."]
    if plain := plain_window_rows(rows):
        quickest = min([plain[0], *tied_with_first(plain)], key=lambda row: row.results[0].latency_ms)
        other = f", or {named(quickest)}, the quickest of those that tie with it" if quickest is not plain[0] else ""
        sentences.append(f"If a model may see only a plain window of the signal, take {named(plain[0])}{other}.")
    if len(rows) > 1:
        low, high = np.percentile([row.score for row in rows], [25, 75])
        sentences.append(f"The middle half of the architectures lie within {high - low:.1f} points.")
    if pairs := [(added[CONTEXT][row.name], row) for row in plain[:BEST_PLAIN] if row.name in added[CONTEXT]]:
        whole = np.mean([row.score - over.score for row, over in pairs])
        rest = np.mean([without_232(row).score - without_232(over).score for row, over in pairs])
        sentences.append(
            f"Patient context changes the best plain-window rows by a mean of {whole:+.1f} points, or {rest:+.1f} "
            "without record 232."
        )
    if differences := [added[PRETRAINED][row.name].score - row.score for row in rows if row.name in added[PRETRAINED]]:
        sentences.append(f"Pretraining changes a model's score by a median of {np.median(differences):+.1f}.")
    return " ".join(sentences)


def _imagenet_gains(rows: Sequence[Row]) -> list[str]:
    started = {row.name.removesuffix(IMAGENET_SUFFIX): row for row in rows if row.name.endswith(IMAGENET_SUFFIX)}
    gains = {escape(row.name): gain_cells(started[row.name], row) for row in rows if row.name in started}
    sentence = "The ImageNet start changes {} by {} points (paired 95% interval {})."
    return [sentence.format(name, *cells) for name, cells in gains.items()]


def plain_window_rows(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if _reads_only_a_window(row.results[0])]


def _reads_only_a_window(result: Result) -> bool:
    spec = result.config["spec"]
    return spec["cut"] == "window" and not (spec["rr"] or spec["neighbours"] or spec["templates"])


def _comparison(rows: Sequence[Row], added: Mapping[str, Mapping[str, Row]]) -> list[str]:
    def cells(row: Row) -> list[str]:
        pretrained, context = (added[title].get(row.name) for title in (PRETRAINED, CONTEXT))
        rest = gain_cells(context and without_232(context), without_232(row))
        return [escape(row.name), percent(row.score), *gain_cells(pretrained, row), *gain_cells(context, row), *rest]

    if not rows:
        return []
    gains = ("Pretraining adds", "Context adds", "Context adds, without 232")
    header = ["Model", "From scratch", *(title for gain in gains for title in (gain, "95% interval"))]
    return [
        "## Architecture, pretraining or context",
        "Points of mean F1, with paired intervals over the test people. They leave out the variation between seeds.",
        table(header, map(cells, rows)),
    ]


def _full_size_sections(rows: Sequence[Row], small_rows: Sequence[Row]) -> list[str]:
    if not rows:
        return []
    small_of = {row.name: row for row in small_rows}

    def cells(place: int, row: Row) -> list[object]:
        first = row.results[0]
        small = small_of.get(first.model)
        scores = [f"**{row.score:.1f}**", score_interval(row), percent(small.score) if small else MISSING]
        sizes = [count(one.results[0].parameters) if one else MISSING for one in (row, small)]
        inputs = [_input(one.results[0]) if one else MISSING for one in (row, small)]
        return [place, escape(row.name), *scores, *gain_cells(row, small), *sizes, *inputs, *_training(first)]

    header = ["#", "Model", "Mean F1", "95% interval", "Small size", "Gain", "95% interval of the gain"]
    header += ["Parameters", "Small size's parameters", "Input", "Small size's input", "Training (s)", "Hardware"]
    lines = [cells(place, row) for place, row in enumerate(rows, 1)]
    not_run = ", ".join(map(escape, sorted(small_of.keys() - {row.results[0].model for row in rows})))
    missing = f"**Not run at full size:** {not_run}." if not_run else ""
    return [FULL_SIZE_INTRODUCTION, table(header, lines), missing, resolution(rows), FULL_SIZE_KEY]


def _input(result: Result) -> str:
    spec = result.config["spec"]
    return f"{spec['before'] + spec['after']:.3g} s at {spec['fs']:g} Hz"


def _training(result: Result) -> tuple[str, str]:
    """The seconds, added up over the devices, and what those were."""
    hardware = result.hardware
    seconds = f"{result.train_seconds * hardware.get('processes', 1):,.0f}"
    shared = f", one of {hardware['jobs']} jobs" if "jobs" in hardware else ""
    if hardware["device"] != "cpu":
        return seconds, escape(f"GPU: {hardware['device']}{shared}")
    threads = "1 thread" if hardware["threads"] == 1 else f"{hardware['threads']} threads"
    return seconds, escape(f"CPU: {hardware['cpu']}, {threads}{shared}")
