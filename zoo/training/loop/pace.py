"""A warning, with the time left, when a recipe that is sized for a GPU trains on a CPU."""

import time
import warnings
from typing import Any

from lightning.pytorch import Callback, Trainer

from zoo.training.recipes.schema import Recipe

TIMED_STEPS, TIMED_SECONDS = 20, 5
"""The pace is taken over this many steps, or fewer once they have lasted this long."""


class SlowDeviceWarning(UserWarning):
    pass


class PaceWarning(Callback):
    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.step, self.has_warned = recipe, 0, False
        self.ends: list[float] = []

    def on_train_batch_end(self, trainer: Trainer, stage: Any, *_: Any) -> None:
        if self.has_warned or trainer.global_step == self.step:  # or gradients are still being accumulated
            return
        self.step = trainer.global_step
        self.ends.append(time.perf_counter())  # the first step, which also warms up, only starts the clock
        steps, seconds = len(self.ends) - 1, self.ends[-1] - self.ends[0]
        left = trainer.max_steps - trainer.global_step
        if not left or (steps < TIMED_STEPS and seconds < TIMED_SECONDS):
            return
        stages = len(self.recipe.stages)
        of_stage = f" of stage {stage.number + 1} of {stages}" if stages > 1 else ""
        warnings.warn(
            f"{self.recipe.stem} is sized for a GPU, and is training on the CPU. The {left:,} steps left{of_stage} "
            f"will take about {duration(left * seconds / steps)}, before validation and scoring. "
            "The recipes in recipes/cpu take minutes.",
            SlowDeviceWarning,
            stacklevel=1,
        )
        self.has_warned = True


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"
