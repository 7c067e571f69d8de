"""ECG arrhythmia models behind one interface. Importing this package does not import torch."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from zoo.catalog import list_models
from zoo.errors import ZooError
from zoo.moved import MovedModules

if TYPE_CHECKING:
    from zoo.analysis.cascade import predict
    from zoo.analysis.pipeline import Cascade
    from zoo.checkpoints.create import create
    from zoo.checkpoints.weights import load, save
    from zoo.features.embedding import embed
    from zoo.features.preparing import prepare
    from zoo.inputs.batch import Batch
    from zoo.inputs.spec import InputSpec
    from zoo.models import register, register_encoder
    from zoo.records.readers import read
    from zoo.records.recording import Recording
    from zoo.scoring.evaluate import evaluate
    from zoo.tasks import get_task, register_task
    from zoo.training.data import TaskDataModule, TaskDataset
    from zoo.training.runner import run

__version__ = "0.1.0"
__all__ = [
    "Batch",
    "Cascade",
    "InputSpec",
    "Recording",
    "TaskDataModule",
    "TaskDataset",
    "ZooError",
    "create",
    "embed",
    "evaluate",
    "get_task",
    "list_models",
    "load",
    "predict",
    "prepare",
    "read",
    "register",
    "register_encoder",
    "register_task",
    "run",
    "save",
]

_HOMES = {
    "Batch": "inputs.batch",
    "Cascade": "analysis.pipeline",
    "InputSpec": "inputs.spec",
    "Recording": "records.recording",
    "TaskDataModule": "training.data",
    "TaskDataset": "training.data",
    "create": "checkpoints.create",
    "embed": "features.embedding",
    "evaluate": "scoring.evaluate",
    "get_task": "tasks",
    "load": "checkpoints.weights",
    "predict": "analysis.cascade",
    "prepare": "features.preparing",
    "read": "records.readers",
    "register": "models",
    "register_encoder": "models",
    "register_task": "tasks",
    "run": "training.runner",
    "save": "checkpoints.weights",
}

sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'zoo' has no attribute '{name}'")
    return getattr(import_module(f"zoo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
