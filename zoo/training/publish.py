"""Merging finished runs into the project's results and weights."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from zoo.checkpoints.publish import publish_weights
from zoo.errors import ZooError
from zoo.scoring.results import Result, read_result, read_results


def publish_runs(folders: Sequence[Path], root: Path, weights: Sequence[str], overwrite: bool) -> Iterator[Path]:
    """Copy results into `root/results`, and into `root/weights` the weights whose "name.task" matches a pattern.

    Weights always come from seed 0 of the plain recipe, so that no test score picks them.
    """
    target = root / "results"
    found: dict[Path, tuple[Path, Result]] = {}
    for folder in folders:
        for result in read_results(folder):
            path = result.path(target)
            if result.synthetic:
                raise ZooError(
                    f"{result.path(folder)} comes from synthetic data, which is never published. Leave it out."
                )
            rival = found[path][1] if path in found else read_result(path) if path.is_file() and not overwrite else None
            if rival and rival.recipe_hash != result.recipe_hash:
                raise ZooError(
                    f"{path} would hold two different recipes' results. Name one as a variant, or use --overwrite."
                )
            found[path] = folder, result
    plain = {
        f"{result.model}.{result.task}": result.path(folder).with_suffix("") / "model.safetensors"
        for folder, result in found.values()
        if not (result.variant or result.fold or result.seed)
    }
    for pattern in weights:
        if not any(fnmatchcase(name, pattern) for name in plain):
            raise ZooError(f"No run matches --weights {pattern}. These runs offer: {', '.join(plain) or 'nothing'}.")
    for name, path in plain.items():
        if any(fnmatchcase(name, pattern) for pattern in weights):
            yield publish_weights(path, root / "weights")
    for path, (_, result) in found.items():
        if overwrite or not path.is_file():
            result.write(target)
            yield path
