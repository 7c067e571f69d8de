"""The registry and the Model. Importing a file of `papers`, `baselines` or `ours` registers its models."""

import importlib
import pkgutil

from zoo.models import baselines, ours, papers
from zoo.models.model import Model, ModelConfig
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.registry import MODELS, build, configure, register

__all__ = ["MODELS", "Branch", "Model", "ModelConfig", "build", "configure", "register", "register_encoder"]

for _package in (papers, baselines, ours):
    for _module in pkgutil.iter_modules(_package.__path__):
        importlib.import_module(f"{_package.__name__}.{_module.name}")
