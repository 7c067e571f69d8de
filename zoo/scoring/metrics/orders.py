"""The order in which a model puts the test records for each label: all that an AUROC and its interval need."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from zoo.scoring.counts import ByName
from zoo.scoring.metrics.curves import Curve
from zoo.settings import Settings

ALL = "all"
"""The group of the task's own scored labels."""
UNKNOWN = -1


class Orders(Settings):
    places: ByName[list[Annotated[int, Field(ge=UNKNOWN)]]]
    """For each label, one number a record, in the order of the records' names: twice its place, plus 1 if it has the
    label. Neighbours in the order that agree on the label share a place, so that the numbers pack well. A record
    for which the label is unknown has -1."""
    groups: dict[str, tuple[str, ...]]
    """The labels whose AUROC is averaged, for each figure."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        named = {label for labels in self.groups.values() for label in labels}
        if ALL not in self.groups or not named <= self.places.keys() or len(set(map(len, self.places.values()))) != 1:
            raise ValueError(
                f"`orders` needs the group `{ALL}`, and for each label of a group a place for each record."
            )
        return self

    @property
    def records(self) -> int:
        return len(next(iter(self.places.values())))

    def of_records(self, kept: Sequence[int]) -> Self:
        places = {label: [own[index] for index in kept] for label, own in self.places.items()}
        return self.model_copy(update={"places": places})

    def auroc(self, group: str = ALL, counts: np.ndarray | None = None) -> np.ndarray:
        """(resamples,) percentages, from how often each record is drawn in each: (resamples, records), by default once.

        A resample is averaged over the labels that some of its records have and some lack. With none, it is NaN.
        """
        drawn = None if counts is None else np.ascontiguousarray(counts.T, dtype=np.float32)
        by_label = []
        for numbers in (np.array(self.places[label]) for label in self.groups[group]):
            truth = np.where(numbers == UNKNOWN, UNKNOWN, numbers % 2)
            by_label.append(Curve(truth, numbers // 2, np.arange(len(numbers))).areas(drawn).auroc)
        return 100 * np.ma.masked_invalid(by_label).mean(0).filled(np.nan)


def places_of(truth: np.ndarray, scores: np.ndarray) -> list[int]:
    """One label's entry of `Orders.places`."""
    is_known = truth != UNKNOWN
    _, level = np.unique(scores[is_known], return_inverse=True)
    share = np.bincount(level, truth[is_known]) / np.bincount(level)  # of each score's records, those with the label
    is_mixed = (share > 0) & (share < 1)
    starts_place = (share[1:] != share[:-1]) | is_mixed[1:]
    place = np.concatenate([[0], starts_place.cumsum()])
    numbers = np.full(len(truth), UNKNOWN)
    numbers[is_known] = 2 * place[level] + truth[is_known]
    return numbers.tolist()


def orders_of(
    truth: np.ndarray,
    probabilities: np.ndarray,
    labels: Sequence[str],
    groups: Mapping[str, Mapping[str, Sequence[str]]],
) -> Orders:
    """From (records, labels) arrays. Each label of a group stands for any of some of `labels`.

    Its score is the chance of any, were they independent.
    """
    with np.errstate(divide="ignore"):
        surprise = -np.log1p(-probabilities.astype(float))  # adds up over labels, and keeps a lone label's order
    places = {}
    for group in groups.values():
        for label, members in group.items():
            columns = [labels.index(member) for member in members]
            has_any, is_open = (truth[:, columns] == 1).any(1), (truth[:, columns] == UNKNOWN).any(1)
            places[label] = places_of(np.select([has_any, is_open], [1, UNKNOWN]), surprise[:, columns].sum(1))
    return Orders(places=places, groups={name: tuple(group) for name, group in groups.items()})
