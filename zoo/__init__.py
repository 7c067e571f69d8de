"""ECG arrhythmia models behind one interface. Importing this package does not import torch."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from zoo.catalog import list_models
from zoo.errors import ZooError

if TYPE_CHECKING:
    from zoo.analysis.cascade import Cascade
    from zoo.analysis.predict import predict
    from zoo.checkpoints.create import create
    from zoo.checkpoints.weights import load, save
    from zoo.estimators.classifier import ECGClassifier
    from zoo.estimators.embedder import ECGEmbedder
    from zoo.estimators.regressor import ECGRegressor
    from zoo.features.embedding import embed
    from zoo.features.preparing import prepare
    from zoo.features.saliency import saliency
    from zoo.inputs.batch import Batch
    from zoo.inputs.spec import InputSpec
    from zoo.models import register, register_encoder
    from zoo.records.readers import read
    from zoo.records.readers.many.recordings import read_many
    from zoo.records.recording import Recording
    from zoo.scoring.evaluate import evaluate
    from zoo.tasks import get_task, register_task
    from zoo.training.data import TaskDataModule, TaskDataset
    from zoo.training.finetuning import finetune
    from zoo.training.own_pretraining import pretrain
    from zoo.training.sweep import run

__version__ = "0.2.0"
__all__ = [
    "Batch",
    "Cascade",
    "ECGClassifier",
    "ECGEmbedder",
    "ECGRegressor",
    "InputSpec",
    "Recording",
    "TaskDataModule",
    "TaskDataset",
    "ZooError",
    "create",
    "embed",
    "evaluate",
    "finetune",
    "get_task",
    "list_models",
    "load",
    "predict",
    "prepare",
    "pretrain",
    "read",
    "read_many",
    "register",
    "register_encoder",
    "register_task",
    "run",
    "saliency",
    "save",
]

_HOMES = {
    "Batch": "inputs.batch",
    "Cascade": "analysis.cascade",
    "ECGClassifier": "estimators.classifier",
    "ECGEmbedder": "estimators.embedder",
    "ECGRegressor": "estimators.regressor",
    "InputSpec": "inputs.spec",
    "Recording": "records.recording",
    "TaskDataModule": "training.data",
    "TaskDataset": "training.data",
    "create": "checkpoints.create",
    "embed": "features.embedding",
    "evaluate": "scoring.evaluate",
    "finetune": "training.finetuning",
    "get_task": "tasks",
    "load": "checkpoints.weights",
    "predict": "analysis.predict",
    "prepare": "features.preparing",
    "pretrain": "training.own_pretraining",
    "read": "records.readers",
    "read_many": "records.readers.many.recordings",
    "register": "models",
    "register_encoder": "models",
    "register_task": "tasks",
    "run": "training.sweep",
    "saliency": "features.saliency",
    "save": "checkpoints.weights",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'zoo' has no attribute '{name}'")
    return getattr(import_module(f"zoo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
