"""Facts about a person that a model reads beside the ECG: numbers or categories, either of which may be missing."""

import warnings
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat

from zoo.errors import ZooError
from zoo.settings import Settings

MOST_CATEGORIES = 100


class Covariate(Settings):
    """What the training rows showed of one."""

    name: str
    categories: tuple[str, ...] = Field((), max_length=MOST_CATEGORIES)
    """Empty for a number."""
    mean: float = 0
    spread: PositiveFloat = 1
    was_missing: bool = False
    """Only then can a model have learned what a missing value means."""

    @classmethod
    def fit(cls, name: str, values: np.ndarray) -> Self:
        """An array of floats holds numbers, and any other categories."""
        known = [text for text in map(_as_text, values) if text]
        distinct, was_missing = sorted(set(known)), len(known) < len(values)
        if not known or (values.dtype.kind != "f" and len(distinct) > MOST_CATEGORIES):
            raise ZooError(
                f"The covariate {name} has {len(distinct):,} different values in the training rows. It needs numbers, "
                f"or from 1 to {MOST_CATEGORIES} categories."
            )
        if values.dtype.kind != "f":
            return cls(name=name, categories=tuple(distinct), was_missing=was_missing)
        cls(name=name).codes(values)  # refuses an infinite one
        return cls(name=name, mean=np.nanmean(values), spread=np.nanstd(values) or 1, was_missing=was_missing)

    @property
    def width(self) -> int:
        """How many features it becomes."""
        return (len(self.categories) or 1) + self.was_missing

    def codes(self, values: np.ndarray) -> np.ndarray:
        """As a Batch holds them: each number itself, or its category's index; NaN where it is missing."""
        texts, inverse = np.unique(list(map(_as_text, values)), return_inverse=True)
        return np.array([self._code(text) if text else np.nan for text in texts.tolist()], np.float32)[inverse]

    def _code(self, text: str) -> float:
        if text in self.categories:
            return self.categories.index(text)
        if self.categories:
            warnings.warn(f"No training row had the {self.name} '{text}', so it counts as missing.", stacklevel=2)
            return np.nan
        try:
            return float(np.asarray_chkfinite(float(text)))
        except ValueError:
            raise ZooError(f"The covariate {self.name} is '{text}'. Give a number, such as {self.mean:.3g}.") from None


def _as_text(value: object) -> str:
    """One spelling for each value, and "" for a missing one."""
    text = "" if value is None else str(value).strip().casefold()
    return "" if text in ("nan", "<na>") else text.removesuffix(".0")
