"""One ECG, of one lead or many. It carries no labels, so nothing computed from it can depend on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS, by_preference, flat_leads, frame_leads, match_leads, picked_leads

Scale = Literal["known", "unknown", "lost"]
OLDEST_AGE = 120
HIDDEN_AGES = (300, 320)
"""What PTB-XL and MIMIC-III write for anyone over 89."""


def known_age(age: Any) -> Any:
    """Public tables write 300 for "over 89", which becomes 90, and -1 or 999 for unknown, which becomes None."""
    if age == -1 or OLDEST_AGE < float(age) < np.inf:
        return 90.0 if HIDDEN_AGES[0] <= float(age) <= HIDDEN_AGES[1] else None
    return age


@dataclass(frozen=True, eq=False)
class Recording:
    """Make one from a 1-D array, from (leads, samples) and their names, or from a DataFrame with a lead a column.

    Example:
        >>> recording = Recording(np.random.randn(2, 5000), 500, leads=["I", "II"])
        >>> recording.signals.shape, recording.lead
        ((2, 5000), 'II')
    """

    signal: np.ndarray
    """(samples,) float32, in mV. NaN marks a gap. Of many leads, the one that a one-lead model reads."""
    fs: float
    lead: str | None = None
    """The name of `signal`. Of many leads, by default the most usual one that is not flat."""
    age: float | None = None
    """Years. Public tables write 300 for "over 89", which becomes 90, and -1 for unknown, which becomes None."""
    sex: str | None = None
    """'F', 'M' or None."""
    name: str = "recording"
    beats: np.ndarray | None = None
    """Sorted R-peak sample numbers, where they are known."""
    notes: tuple[str, ...] = ()
    """What the reader had to assume."""
    leads: Sequence[str] = ()
    """The name of each row of `signals`; "" where it is unknown."""
    signals: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.float32), repr=False)
    """(leads, samples). It follows from `signal`: `dataclasses.replace` with a new signal replaces every lead."""
    scale: Scale = "known"
    """Whether the values are true mV. "unknown": all are off by one factor. "lost": they were standardised."""
    covariates: Mapping[str, Any] = field(default_factory=dict)
    """By name, further facts about the person, for a model that was trained with them. None is a missing one."""

    def __post_init__(self) -> None:
        if named := frame_leads(self.signal):
            vars(self).update(signal=named[0], leads=self.leads or named[1])
        signal = np.asarray(self.signal, dtype=np.float32)
        if not 0 < self.fs < np.inf:
            raise ZooError(f"{self.name}: the sampling rate is {self.fs}. Give it in Hz, above 0.")
        if isinstance(self.age, Real):
            vars(self).update(age=known_age(self.age))
        if signal.ndim == 2 and 1 <= len(signal) <= MOST_LEADS:
            self._set_leads(signal)
        elif signal.ndim != 1:
            raise ZooError(
                f"{self.name}: the signal has shape {signal.shape}. Pass one lead as a 1-D array, or up to "
                f"{MOST_LEADS} as (leads, samples)."
            )
        elif not self._is_one_of_many(signal):
            lead = self.lead or (self.leads[0] if len(self.leads) == 1 else None)
            vars(self).update(signal=signal, signals=signal[None], lead=lead or None, leads=(lead or "",))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """After pickling or a deep copy, `signal` must again be a row of `signals`."""
        row = next(row for row in state["signals"] if np.array_equal(row, state["signal"], equal_nan=True))
        vars(self).update(state, signal=row)

    def _is_one_of_many(self, signal: np.ndarray) -> bool:
        same_length = len(self.signals) > 1 and self.signals.shape[1] == len(signal)
        return same_length and np.may_share_memory(signal, self.signals)

    def _set_leads(self, signals: np.ndarray) -> None:
        names = tuple(map(str, self.leads)) or ("",) * len(signals)
        if len(names) != len(signals):
            raise ZooError(f"{self.name} has {len(signals)} leads but {len(names)} names. Give `leads` one for each.")
        if self.lead is None:
            is_flat = flat_leads(signals)
            main = min(by_preference(names), key=lambda index: bool(is_flat[index]))
        elif (found := match_leads(names, [self.lead])[0]) is None:
            raise ZooError(f"{self.name} has no lead '{self.lead}'. Its leads are: {', '.join(names)}.")
        else:
            main = names.index(self.lead) if self.lead in names else found
        vars(self).update(signal=signals[main], signals=signals, lead=names[main] or None, leads=names)

    @property
    def seconds(self) -> float:
        return len(self.signal) / self.fs

    def pick(self, wanted: Sequence[str]) -> tuple["Recording", dict[str, str]]:
        """These leads in this order, and why any of them is all gaps: "missing" or "flat".

        A missing limb lead is derived from any two others, unless the scale is lost.
        """
        signals, masked = picked_leads(self.signals, self.leads, wanted, self.name, self.scale != "lost")
        return replace(self, signal=signals, lead=None, leads=tuple(wanted)), masked
