"""What the classifier and the regressor share: training through a recipe, as `zoo finetune` does, and answering."""

import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from zoo.checkpoints.weights import FILE_NAME, save
from zoo.devices import on_device, pick_device
from zoo.errors import ZooError
from zoo.features.arguments import check_age_and_sex
from zoo.features.embedding import outputs_of
from zoo.features.many import ECGs, as_recordings, few_warnings
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.lazy import Mapped
from zoo.records.leads import Leads
from zoo.records.recording import Recording
from zoo.tasks.own.cells import patients_in
from zoo.tasks.own.examples import ExampleTable, task_of
from zoo.tasks.own.sources import Facts, UserSource
from zoo.tasks.own.tables import Column
from zoo.training.cluster.launch import process_count, silenced
from zoo.training.finetuning import has_weights, recipe_for
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe
from zoo.training.run import train_unsaved


class ECGEstimator(BaseEstimator):
    # scikit-learn's way to have routing pass these
    __metadata_request__fit = {"groups": True, "covariates": True}  # noqa: RUF012
    __metadata_request__predict = __metadata_request__predict_proba = {"covariates": True}  # noqa: RUF012
    __metadata_request__score = {"covariates": True}  # noqa: RUF012

    def __init__(
        self,
        model: str | Path | Model = "lead_net",
        fs: float | None = None,
        *,
        leads: Leads | None = None,
        units: str | float | None = None,
        freeze: bool = False,
        scratch: bool = False,
        steps: int | None = None,
        lr: float | None = None,
        overrides: Sequence[str] = (),
        random_state: int = 0,
        device: str = "auto",
        out: str | Path | None = None,
        verbose: bool = False,
    ) -> None:
        self.model, self.fs, self.leads, self.units = model, fs, leads, units
        self.freeze, self.scratch, self.steps, self.lr, self.overrides = freeze, scratch, steps, lr, overrides
        self.random_state, self.device, self.out, self.verbose = random_state, device, out, verbose

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = tags.input_tags.allow_nan = True
        return tags

    def _recordings(self, X: ECGs) -> Sequence[Recording]:
        return as_recordings(X, True, self.fs, self.leads, self.units).recordings

    def fit(
        self,
        X: ECGs,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        *,
        covariates: Any = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """`groups` names each ECG's patient. ECGs of which `y` knows nothing are left out."""
        label, labels, learned = self._targets(y)
        recordings, count = self._recordings(X), len(label)
        patients = [""] * count if groups is None else _patients(groups)
        if not len(recordings) == len(patients) == count:
            of_groups = "" if groups is None else f", and groups has {len(patients):,}"
            raise ZooError(f"X has {len(recordings):,} ECGs, but y has {count:,} rows{of_groups}. Give one for each.")
        is_known = np.isfinite(label) if label.dtype.kind == "f" else label >= 0
        rows = np.flatnonzero(is_known.reshape(count, -1).any(axis=1)).tolist()
        sources = [_source(recordings, row, patients[row]) for row in each_with_progress(rows, "Checking ECGs")]
        facts = {name: values[rows] for name, values in _covariates(covariates, count).items()}
        weights = None if sample_weight is None else np.asarray(sample_weight, dtype=float)
        if weights is not None and not (weights.shape == (count,) and (np.isfinite(weights) & (weights >= 0)).all()):
            raise ZooError(f"sample_weight needs a number from 0 up for each of the {count:,} ECGs.")
        table = ExampleTable.of_whole(sources, label[rows], labels)
        task = task_of(replace(table, covariates=facts, weight=None if weights is None else weights[rows]))
        start = self.model if isinstance(self.model, Model) else None
        with torch.random.fork_rng([]), nullcontext() if self.verbose else silenced():
            self.model_, self.history_ = train_unsaved(self._recipe(), task, start)
        if self.out is not None:
            save(self.model_, Path(self.out) / FILE_NAME)
        self.__dict__.update(learned)
        return self

    def _targets(self, y: Any) -> tuple[np.ndarray, Sequence[str], dict[str, Any]]:
        """`y` as a Split holds it, the names of its labels, and the attributes that a fitted estimator has of it."""
        raise NotImplementedError

    def _recipe(self) -> Recipe:
        start, from_random = self.model if isinstance(self.model, Model) else str(self.model), self.scratch
        if isinstance(start, str) and not (from_random or has_weights(start)):
            warnings.warn(f"{start} has no default weights, so it starts from random ones.", stacklevel=3)
            from_random = True
        settings = {"seed": self.random_state or 0, "machine.device": pick_device(self.device)}
        settings |= {"train.steps": self.steps, "train.optimizer.lr": self.lr}
        overrides = [f"{key}={value}" for key, value in settings.items() if value is not None]
        overrides += [self.overrides] if isinstance(self.overrides, str) else self.overrides
        recipe, *others = read_recipes(recipe_for(start, {}, self.leads, self.freeze, from_random), overrides)
        if others or process_count(recipe.machine) > 1:
            raise ZooError("An estimator trains one model on one device. For sweeps and clusters, use zoo.finetune.")
        return recipe

    def _outputs(self, X: ECGs, covariates: Any) -> np.ndarray:
        """(ECGs, labels): logits, or values."""
        check_is_fitted(self, "model_")
        recordings = self._recordings(X)
        facts = _covariates(covariates, len(recordings))

        def with_facts(row: int) -> Recording:
            return replace(recordings[row], covariates={name: values[row] for name, values in facts.items()})

        with few_warnings():
            given = Mapped(with_facts, range(len(recordings))) if facts else recordings
            return outputs_of(given, on_device(self.model_, self.device))


def _covariates(table: Any, count: int) -> dict[str, np.ndarray]:
    """From a DataFrame, a dict of columns or a matrix. Text and pandas' categories are categories."""
    if table is None:
        return {}
    frame = pd.DataFrame(table)
    if len(frame) != count:
        raise ZooError(f"There are {count:,} ECGs, but covariates has {len(frame):,} rows. Give one for each.")
    columns = {}
    for name, column in frame.items():
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
        are_numbers = column.dtype != "category" and numbers.count() == column.count()
        columns[str(name)] = numbers.to_numpy(float, na_value=np.nan) if are_numbers else column.to_numpy(object)
    return columns


def _patients(groups: ArrayLike) -> list[str]:
    ids = [str(group).strip() for group in np.asarray(groups).ravel()]
    return patients_in(Column("group", ids, [f"X[{index}]" for index in range(len(ids))]))


def _source(recordings: Sequence[Recording], index: int, patient: str) -> UserSource:
    recording = recordings[index]
    check_age_and_sex(recording)
    if not (np.isfinite(recording.signals).any() and np.nanmax(recording.signals) > np.nanmin(recording.signals)):
        raise ZooError(f"X[{index}] is flat or all gaps. Leave it out.")
    reader = partial(recordings.__getitem__, index)
    return UserSource(f"X[{index}]", reader, Facts.of(recording), is_cached=False, patient=patient)


def as_numbers(y: Any, advice: str) -> np.ndarray:
    """Floats, with NaN for pandas' missing values too."""
    try:
        return y.to_numpy(float, na_value=np.nan) if hasattr(y, "to_numpy") else np.array(y, dtype=float)
    except (TypeError, ValueError) as error:
        raise ZooError(f"y holds more than numbers. {advice}") from error


def column_titles(y: Any, count: int) -> list[str]:
    """A DataFrame's or a Series' own; else numbers from 0."""
    titles = y.columns if hasattr(y, "columns") else [getattr(y, "name", None)]
    names = [str(title) for title in titles if title is not None]
    return names if len(set(names)) == count else [str(number) for number in range(count)]
