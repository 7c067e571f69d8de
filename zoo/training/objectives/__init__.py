"""What a stage of training minimises, one objective a file."""

from zoo.training.objectives.base import Objective
from zoo.training.objectives.labels import Labels
from zoo.training.objectives.monitor import Monitor
from zoo.training.objectives.pretraining import Pretraining
from zoo.training.objectives.statements import Statements
from zoo.training.objectives.unlabelled import Unlabelled
from zoo.training.objectives.waves import Waves
from zoo.training.recipes.schema import Train

BY_SETTING: dict[str, type[Objective]] = {
    "faults": Monitor,
    "waves": Waves,
    "statements": Statements,
    "pretrain": Pretraining,
    "unlabelled": Unlabelled,
}
"""The key of a recipe's `train` that asks for each. The first that is set wins."""


def objective_of(settings: Train) -> type[Objective]:
    return next((objective for key, objective in BY_SETTING.items() if getattr(settings, key)), Labels)
