"""Which of a file's signals are ECG leads, judged by name, unit and content."""

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from zoo.records.leads import PREFERRED, by_preference, plain_name
from zoo.records.readers.content import SPIKY, is_slow, is_waveform, spikiness
from zoo.records.readers.names import OTHER_UNIT, SPARE_INPUT, Kind, kind_of
from zoo.records.readers.units import height, millivolts_per

Preview = Callable[[int], np.ndarray]
LEAD_II_ELECTRODES = re.compile(r"(?<![a-z])ll.?ra(?![a-z])", re.IGNORECASE)
SMALLEST_LEAD_SHARE = 0.2


class Candidates:
    def __init__(self, names: Sequence[str], units: Sequence[str | None], preview: Preview | None) -> None:
        self.names, self.units = names, units
        self.kinds = [
            Kind.OTHER if OTHER_UNIT.fullmatch((unit or "").strip()) else kind_of(name)
            for name, unit in zip(names, units, strict=True)
        ]
        self.preview = cache(preview) if preview else None

    def best(self) -> int | None:
        """The lead to read if none is asked for; None if the user must say."""
        if len(self.names) == 1:
            return 0
        preferred = by_preference(self.names)[0]
        if plain_name(self.names[preferred]) in PREFERRED:
            return preferred
        named = sorted(self._of(Kind.ECG), key=lambda index: not LEAD_II_ELECTRODES.search(self.names[index]))
        if (moving := next(filter(self._may_be_ecg, named), None)) is not None:
            return moving
        unknown = self._of(Kind.UNKNOWN)
        about_ecg = [index for index in self._of(Kind.OTHER) if re.search("(?i)e[ck]g", self.names[index])]
        beating = self._beating(unknown) or self._beating(about_ecg)
        if len(beating) > 1 and not any(self.names):
            return None
        moving_ones = list(filter(self._may_be_ecg, unknown))
        sole = moving_ones if len(moving_ones) == 1 else unknown if len(unknown) == 1 else []
        return next(
            iter([*filter(self._is_in_volts, beating), *beating, *named, *filter(self._is_in_volts, unknown), *sole]),
            None,
        )

    def leads(self) -> list[int]:
        """Every ECG lead. A flat one counts, since it is a lead that came off."""
        named, unknown = self._of(Kind.ECG), self._of(Kind.UNKNOWN)
        if named:
            return sorted(named + self._beating([index for index in unknown if self._resembles(index, named)]))
        unknown = list(filter(self._is_in_volts, unknown)) or unknown
        return [index for index in unknown if self._may_be_ecg(index) or self._is_constant(index)]

    def _resembles(self, index: int, leads: list[int]) -> bool:
        """In unit and size. Any electrode on the body picks up a trace of the ECG, which makes it no lead."""
        alike = [lead for lead in leads if self.units[lead] and self.units[lead] == self.units[index]]
        if not alike or SPARE_INPUT.fullmatch(self.names[index].casefold()):
            return False
        if (preview := self.preview) is None:
            return True
        return height(preview(index)) >= SMALLEST_LEAD_SHARE * np.median([height(preview(lead)) for lead in alike])

    def _of(self, kind: Kind) -> list[int]:
        return [index for index, own in enumerate(self.kinds) if own is kind]

    def _is_in_volts(self, index: int) -> bool:
        return millivolts_per(self.units[index]) is not None

    def _may_be_ecg(self, index: int) -> bool:
        return self.preview is None or (is_waveform(self.preview(index)) and not is_slow(self.preview(index)))

    def _is_constant(self, index: int) -> bool:
        return self.preview is not None and len(np.unique(self.preview(index))) <= 1

    def _beating(self, indices: list[int]) -> list[int]:
        """Those that show something like QRS complexes."""
        if self.preview is None:
            return indices
        return [index for index in indices if spikiness(self.preview(index)) >= SPIKY]
