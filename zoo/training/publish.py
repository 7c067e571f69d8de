"""Merging finished runs into the project's results and weights."""

import json
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from zoo.catalog import WEIGHTS_INDEX, published_name
from zoo.checkpoints.publish import publish_weights
from zoo.errors import ZooError
from zoo.files import begins_like, check_output
from zoo.scoring.ranking.experiments import experiment
from zoo.scoring.results import Result, read_result, read_results
from zoo.scoring.results.arrays import remove_unused_arrays


def publish_runs(folders: Sequence[Path], root: Path, weights: Sequence[str], overwrite: bool) -> Iterator[Path]:
    """Copy results into `root/results`, and into `root/weights` the weights whose "name.task" matches a pattern.

    A name belongs to one recipe on one set of data. `overwrite` removes every fold and seed of its earlier holder.
    Weights always come from seed 0, so that no test score picks them. A variant's are "name.task-variant", and match
    only a pattern that ends in that variant.
    """
    target = root / "results"
    found = _gather(folders, target)
    displaced = _displaced([result for _, result in found.values()], target, overwrite)
    chosen = _chosen_weights(list(found.values()), weights)
    for _, result in chosen:
        _check_weights(root / "weights", published_name(result.model, result.task, result.variant), overwrite)
    for folder, result in chosen:
        source = result.path(folder).with_suffix("") / "model.safetensors"
        yield publish_weights(source, root / "weights", result.variant)
    for path in displaced:
        path.unlink()
    for path, (_, result) in found.items():
        if overwrite or not path.is_file():
            result.publish(target)
            yield path
    if overwrite:
        remove_unused_arrays(target)


def _check_weights(folder: Path, name: str, overwrite: bool) -> None:
    """Files of this name are the zoo's own only if its index lists them."""
    index = folder / WEIGHTS_INDEX
    if index.exists() and not begins_like(rb'\{"format": \d+, "weights": ')(index):
        raise ZooError(f"{index} is not the zoo's index of weights. Publish into another folder, with --to.")
    for path in (folder / f"{name}.safetensors", folder / f"{name}.md"):
        check_output(path, lambda _: name in json.loads(index.read_text(encoding="utf-8"))["weights"], overwrite)


def _gather(folders: Sequence[Path], target: Path) -> dict[Path, tuple[Path, Result]]:
    """By its path in `target`, each result and the folder that it comes from."""
    found: dict[Path, tuple[Path, Result]] = {}
    for folder in folders:
        for result in read_results(folder):
            if result.synthetic:
                raise ZooError(
                    f"{result.path(folder)} comes from synthetic data, which is never published. Leave it out."
                )
            for other_folder, other in found.values():
                if _clash(result, other):
                    raise ZooError(
                        f"{result.path(folder)} and {other.path(other_folder)} share a name, but are two different "
                        "recipes' results, or read different data. Name one as a variant."
                    )
            found[result.path(target)] = folder, result
    return found


def _displaced(results: Sequence[Result], target: Path, overwrite: bool) -> list[Path]:
    """The published results that hold one of these names for another recipe."""
    displaced = []
    for task in dict.fromkeys(result.task for result in results):
        for path in sorted((target / task).glob("*.seed*.json")):
            if overwrite and any(result.path(target) == path for result in results):
                continue  # it is replaced unread, so a damaged file can be
            published = read_result(path)
            if any(_clash(result, published) for result in results):
                displaced.append(path)
    if displaced and not overwrite:
        raise ZooError(
            f"{displaced[0]} is published, so its row would hold two different recipes' results, or those of "
            "different data. Name the new one as a variant, or use --overwrite to replace all the old row's runs."
        )
    return displaced


def _clash(one: Result, other: Result) -> bool:
    """Whether the two would share a file or a row, without being runs of one experiment."""
    if (one.task, one.name, one.seed) == (other.task, other.name, other.seed) and one.recipe_hash != other.recipe_hash:
        return True
    if (one.task, one.design, one.fold is None) != (other.task, other.design, other.fold is None):
        return False
    return experiment(one) != experiment(other) or (one.fold == other.fold and one.data_digest != other.data_digest)


def _chosen_weights(runs: Sequence[tuple[Path, Result]], patterns: Sequence[str]) -> list[tuple[Path, Result]]:
    offered = {
        published_name(result.model, result.task, result.variant): (folder, result)
        for folder, result in sorted(runs, key=lambda run: run[1].fold is None)  # a whole run wins over its fold 0
        if not (result.fold or result.seed)
    }

    def matches(name: str, pattern: str) -> bool:
        variant = offered[name][1].variant
        return fnmatchcase(name, pattern) and (not variant or pattern.endswith(f"-{variant}"))

    for pattern in patterns:
        if not any(matches(name, pattern) for name in offered):
            raise ZooError(f"No run matches --weights {pattern}. These runs offer: {', '.join(offered) or 'nothing'}.")
    return [run for name, run in offered.items() if any(matches(name, pattern) for pattern in patterns)]
