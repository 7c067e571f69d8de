"""The page of each row's size and budget, and of the trials that chose its settings."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from zoo.leaderboard import common, standard_split, transfer, twelve_leads
from zoo.leaderboard.papers.rows import size_note
from zoo.markdown import MISSING, escape, percent, table
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import PAPER_VARIANT, Result

TRIAL_TASK = "mitbih_aami_dev"
TIMES = """Every model trains end to end, `msresnet` too, whose paper trains its branches apart. Training times are from
one thread of machines that had other work, and whose speeds differ about twofold: FLOPs and latency compare better."""
COMMON = """`zoo run recipes/cpu/common.yaml` reruns the ranking, and `model=NAME` one row. `common_general.yaml` and
`common_context.yaml` run the same protocol from pretrained weights, and with patient context; `common_imagenet.yaml`
runs it from ImageNet weights."""
TWELVE_LEADS = """`zoo run recipes/cpu/ptbxl.yaml` reruns the table, and `model=NAME` one row. `stack` gives a paper's
one-lead model all twelve as channels; `strip_net` reads them one at a time. A step reads one random window of each
record, and scoring averages up to eight."""
TWELVE_LEAD_TRIALS = """Every model had the same trials, `recipes/cpu/ptbxl_trials.yaml`, of a tenth of the steps.
Figures are the mean AUROC on fold 9, and bold marks the learning rate of its row."""
STANDARD = "`zoo run recipes/cpu/<model>.yaml` reruns a row, and `zoo run recipes/cpu/leaderboard.yaml` the table."
COMMON_TRIALS = """Every model had the same trials, `recipes/cpu/common_trials.yaml`, and bold marks the
learning rate of its row. Figures are the mean F1 on folds of the training people, less the
[twins that cross them](../tasks.md#one-person-in-several-records). Some rates are those that did best with the twins
included, so the bold figure is not always the highest."""
FULL_SIZE_TRIALS = """Each model had the same trials, `recipes/paper/leaderboard_trials.yaml`, of a tenth of the steps.
Figures are the mean F1 on one fold of the training people, and bold marks the learning rate of its row."""
WINDOW_TRIALS = """A model of the table for DS2 keeps the size and window of its row there. The
baselines and `lead_net` had two trials of the same kind, in `recipes/cpu/trials.yaml`: `b` reads a shorter window than
`a`, and bold marks that of the row. Their widths had no trial: they cost about as much as the larger rows."""
IMAGENET_TRIALS = "The two ResNet-18 rows had `recipes/cpu/common_imagenet_trials.yaml`: the same length, on one fold."
STANDARD_TRIALS = """Mean F1 of each model's trials in `recipes/cpu/trials.yaml`, on one fold inside DS1. Bold marks the
settings of its row. They were chosen on another run of these trials, which are short and noisy, so the bold figure is
not always the higher."""


def settings_sections(results: Sequence[Result]) -> list[str]:
    sections = []
    design_trials = [result for result in results if result.task == TRIAL_TASK]
    if board := common.board_results(results):
        sections += ["## The ranking", f"{COMMON} {TIMES}", _sizes(rank(board))]
    folds = [result for result in results if result.task == common.TASK and result.fold is not None]
    if trials := list(filter(_is_full_size, folds)):
        sections += ["## Trials at full size", FULL_SIZE_TRIALS, _trials(trials, list(filter(_is_full_size, board)))]
    board = [result for result in board if not result.variant or _is_resnet18(result)]
    if trials := [result for result in folds if not _is_full_size(result)]:
        own = [result for result in trials if not _is_resnet18(result)]
        sections += ["## The ranking's trials", COMMON_TRIALS, _trials(own, board)]
        if of_resnet18 := [result for result in trials if _is_resnet18(result)]:
            sections += [IMAGENET_TRIALS, _trials(of_resnet18, board)]
        if of_windows := list(filter(_is_given_one_lead, design_trials)):
            sections += [WINDOW_TRIALS, _trials(of_windows, board, varied=_size_and_window)]
    sections += _twelve_lead_sections(results)
    if board := standard_split.board_results(results):
        sections += ["## DS1 → DS2", f"{STANDARD} {TIMES}", _sizes(rank(board))]
    if trials := [result for result in design_trials if not _is_given_one_lead(result)]:
        plain = [result for result in board if not result.variant]
        sections += ["## Trials for DS1 → DS2", STANDARD_TRIALS, _trials(trials, plain)]
    return sections + transfer.trial_sections(results)


def _twelve_lead_sections(results: Sequence[Result]) -> list[str]:
    rows = twelve_leads.ranked_rows(results)
    sections = ["## Twelve leads", TWELVE_LEADS, _sizes(rows)] if rows else []
    if trials := [one for one in results if one.task == twelve_leads.TASK and one.confusion.keys() == {"val"}]:
        chosen = [row.results[0] for row in rows]
        sections += ["## Trials for twelve leads", TWELVE_LEAD_TRIALS, _trials(trials, chosen, "val")]
    return sections


def _is_full_size(result: Result) -> bool:
    return (result.variant or "").partition("-")[0] == PAPER_VARIANT


def _is_resnet18(result: Result) -> bool:
    return (result.variant or "").startswith(common.IMAGENET_NETWORK)


def _is_given_one_lead(result: Result) -> bool:
    """Only a model that is built for twelve has to be told so."""
    return result.recipe.get("leads") == 1


def _sizes(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> tuple[object, ...]:
        first = row.results[0]
        spec, training = first.config["spec"], first.recipe["train"]
        window = f"{spec['before']:g} s before to {spec['after']:g} s after, {spec['fs']:g} Hz"
        window = {"kachuee": "Kachuee's beat", "three_beats": "three beats"}.get(spec["cut"], window)
        window += " (not its default)" if first.recipe["spec"].keys() - {"windows"} else ""
        budget, rate = f"{first.steps:,} × {training['batch_size']}", f"{training['optimizer']['lr']:g}"
        seeds, seconds = len(row.results), f"{first.train_seconds:.0f}"
        return escape(row.name), escape(size_note(first)), window, budget, rate, seeds, seconds

    header = ("Model", "Size", "Input", "Steps × batch", "Learning rate", "Seeds", "Training (s)")
    return table(header, map(cells, rows))


def _size_and_window(result: Result) -> tuple[object, ...]:
    return result.model, result.recipe["args"], result.recipe["spec"]


def _settings(result: Result) -> tuple[object, ...]:
    return *_size_and_window(result), result.recipe["train"]["optimizer"]["lr"]


def _trials(
    results: Sequence[Result],
    board: Sequence[Result],
    split: str = "test",
    varied: Callable[[Result], object] = _settings,
) -> str:
    """A trial is bold if it agrees with a row of `board` in what the trials `varied`."""
    chosen = list(map(varied, board))
    scores: dict[str, dict[str, str]] = defaultdict(dict)
    for row in rank(results, split):
        first, figure = row.results[0], percent(row.figure(row.headline))
        name, trial = first.model, (first.variant or "plain").removeprefix(f"{PAPER_VARIANT}-")
        if _is_resnet18(first):
            name, _, trial = trial.partition("-")
        scores[name][trial] = f"**{figure}**" if varied(first) in chosen else figure
    variants = sorted({variant for by_variant in scores.values() for variant in by_variant})
    rows = [(escape(model), *(scores[model].get(variant, MISSING) for variant in variants)) for model in sorted(scores)]
    return table(("Model", *map(escape, variants)), rows)
