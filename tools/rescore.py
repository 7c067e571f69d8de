"""Bring the published results and weights into line with zoo/records/twins.json, after that has changed.

python -m tools.rescore

Each result loses the counts of the records that its task now leaves out. Curves do not follow from counts, so they are
measured again where the run's weights are published, and dropped elsewhere. The scores inside those weights follow.
"""

import json
import tempfile
from pathlib import Path

from safetensors import safe_open
from safetensors.torch import load_file, save_file

import zoo
from zoo import catalog
from zoo.checkpoints.publish import publish_weights
from zoo.checkpoints.weights import METADATA_KEY
from zoo.files import bundled
from zoo.progress import each_with_progress
from zoo.records.databases import DATABASES
from zoo.scoring.results import Result, read_results
from zoo.scoring.results.arrays import remove_unused_arrays
from zoo.scoring.results.studies import EndToEnd
from zoo.scoring.results.twins import without_twins
from zoo.tasks.protocol import twinned

RESULTS, WEIGHTS = bundled("results"), bundled("weights")
END_TO_END_DATABASES = ("mitdb", "svdb", "vfdb", "cudb")


def rescore(stored: Result) -> None:
    result = without_twins(stored)
    if result == stored:
        return
    name = catalog.published_name(result.model, result.task, result.variant)
    if catalog.published().get(name, {}).get("recipe_hash") == result.recipe_hash:
        if splits := [split for split in stored.curves if split not in result.curves]:
            curves = zoo.evaluate(name, result.task, splits, **result.recipe["task_args"]).curves
            result = result.model_copy(update={"curves": stored.curves | curves})
        rescore_weights(name, result)
    result.publish(RESULTS)


def rescore_weights(name: str, result: Result) -> None:
    """Only the description changes, so the file keeps its tensors and its format."""
    path = WEIGHTS / f"{name}.safetensors"
    with safe_open(path, "pt") as file:
        description = json.loads(file.metadata()[METADATA_KEY])
    scores = result.rounded_summaries()
    if scores == description["training"]["scores"]:
        return
    description["training"]["scores"] = scores
    with tempfile.TemporaryDirectory() as scratch:
        save_file(load_file(path), rescored := Path(scratch, path.name), {METADATA_KEY: json.dumps(description)})
        publish_weights(rescored, WEIGHTS, result.variant)


def rescored_pipeline(scored: EndToEnd, new_hashes: dict[str, str]) -> EndToEnd:
    ids = {f"{database}/{name}" for database in END_TO_END_DATABASES for name in DATABASES[database].known_records}
    twins = {record.partition("/")[2] for record in twinned(ids, set())}
    changes = {
        "weights": {name: new_hashes.get(digest, digest) for name, digest in scored.weights.items()},
        "beats": {record: matrix for record, matrix in scored.beats.items() if record not in twins},
        "episodes": {
            kind: {record: counts for record, counts in by_record.items() if record not in twins}
            for kind, by_record in scored.episodes.items()
        },
    }
    return scored.model_copy(update=changes)


def main() -> None:
    before = catalog.published()
    for stored in each_with_progress(read_results(RESULTS), "Rescoring"):
        rescore(stored)
    remove_unused_arrays(RESULTS)
    new_hashes = {before[name]["sha256"]: entry["sha256"] for name, entry in catalog.published().items()}
    for scored in EndToEnd.read_all(RESULTS):
        rescored_pipeline(scored, new_hashes).write(RESULTS)


if __name__ == "__main__":
    main()
