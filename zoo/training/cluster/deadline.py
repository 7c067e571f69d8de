"""Stopping a sweep in time, so that the same command can go on later."""

import math
import time
from dataclasses import dataclass

from torch import distributed

from zoo.errors import ZooError

RESERVE_SECONDS, RESERVE_SHARE = 10, 0.1
"""The smaller of these is kept back, for writing the last checkpoint."""


class OutOfTime(Exception):
    """A run has stopped at a checkpoint."""


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf
    """By the wall clock, which all jobs share."""

    @classmethod
    def after(cls, minutes: float | None) -> "Deadline":
        if minutes is None:
            return cls()
        if not minutes > 0:
            raise ZooError(f"The time limit must be more than 0 minutes, not {minutes}.")
        return cls(time.time() + 60 * minutes - min(RESERVE_SECONDS, 60 * minutes * RESERVE_SHARE))

    @property
    def is_set(self) -> bool:
        return self.at < math.inf

    def is_within(self, seconds: float, processes: int = 1) -> bool:
        """Whether it comes in so many seconds. All `processes` of a run must ask, and get the first one's answer."""
        answer = [time.time() + seconds >= self.at]
        if self.is_set and processes > 1:
            distributed.broadcast_object_list(answer, 0)
        return answer[0]
