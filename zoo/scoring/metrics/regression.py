"""A regression's figures, all from five sums for each target. Sums add up, so any group of records can be scored."""

import numpy as np

SUMS = ("count", "absolute error", "squared error", "truth", "squared truth")


def error_sums(truth: np.ndarray, values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """(groups, targets, SUMS) from (examples, targets) arrays. A missing truth counts for nothing."""
    is_known = np.isfinite(truth)
    known = np.where(is_known, truth, 0).astype(float)
    error = np.where(is_known, values - known, 0)
    sums = np.zeros((group.max() + 1, truth.shape[1], len(SUMS)))
    np.add.at(sums, group, np.stack([is_known, np.abs(error), error**2, known, known**2], axis=2))
    return sums


def figures(sums: np.ndarray) -> dict[str, np.ndarray]:
    """Of (..., targets, SUMS): "mae" and "rmse" in the target's unit, and "r2". NaN where one is not defined."""
    count, absolute, squared, truth, squared_truth = np.moveaxis(sums, -1, 0)
    count = np.where(count > 0, count, np.nan)
    variation = squared_truth - truth**2 / count
    variation = np.where(variation > 1e-9 * squared_truth, variation, np.nan)
    return {"mae": absolute / count, "rmse": np.sqrt(squared / count), "r2": 1 - squared / variation}


def mean_over_targets(values: np.ndarray) -> np.ndarray:
    """Of those that have a figure."""
    count = np.isfinite(values).sum(-1)
    return np.nansum(values, -1) / np.where(count, count, np.nan)


def summary(sums: np.ndarray, targets: tuple[str, ...]) -> dict[str, float]:
    """ "mae_X", "rmse_X" and "r2_X" for each target X, and their means. What is not defined is left out."""
    found = {}
    for name, values in figures(sums).items():
        found[name] = float(mean_over_targets(values))
        found |= {f"{name}_{target}": value for target, value in zip(targets, values.tolist(), strict=True)}
    return {name: value for name, value in found.items() if np.isfinite(value)}
