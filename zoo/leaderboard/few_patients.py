"""The page on fine-tuning every layer at once on five labelled patients."""

from collections.abc import Mapping, Sequence

from zoo.catalog import published_name
from zoo.leaderboard.ranked import gain_cells
from zoo.markdown import MISSING, escape, percent, table
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result

TASK = "svdb_five"
SPLITS = {"test": "the rest of svdb dev", "external": "svdb test"}
VARIANTS = {"scratch": "From scratch", "tuned": "Fine-tuned", "slower": "At a lower rate", "head": "Head alone"}
METHOD = """`zoo run recipes/cpu/finetune_example.yaml` trains all layers at once on the beats of five patients of svdb
dev: from `.mitbih_aami` weights, which never saw svdb, or from scratch with the same settings. Those were chosen on the
rest of svdb dev. Figures are the mean F1 of N, S and V, averaged over the seeds. **Untouched** is the score of the
starting weights, and **Gain** is the paired 95% interval of fine-tuned less from scratch."""


def few_patients_sections(results: Sequence[Result]) -> list[str]:
    runs = [result for result in results if result.task == TASK]
    lines = []
    for model in sorted({result.model for result in runs}):
        own = [result for result in runs if result.model == model]
        for split, title in SPLITS.items():
            if rows := {row.results[0].variant: row for row in rank(own, split)}:
                scores = [percent(rows[name].score) if name in rows else MISSING for name in VARIANTS]
                _, gain = gain_cells(rows.get("tuned"), rows.get("scratch"))
                lines.append([escape(model), title, _untouched(rows, results), *scores, gain])
    return [METHOD, table(("Model", "Scored on", "Untouched", *VARIANTS.values(), "Gain"), lines)] if lines else []


def _untouched(rows: Mapping[str | None, Row], results: Sequence[Result]) -> str:
    """From the run that made the starting weights, if it was scored on the same beats."""
    if tuned := rows.get("tuned"):
        first, split = tuned.results[0], tuned.split
        for result in results:
            name = published_name(result.model, result.task, result.variant)
            is_source = name == first.recipe["init"] and result.seed == 0 and result.fold is None
            if is_source and first.examples(split).keys() <= result.confusion.get(split, {}).keys():
                alike = result.only(first.confusion[split], split)
                if alike.examples(split) == first.examples(split):
                    return percent(alike.mean_f1(split))
    return MISSING
