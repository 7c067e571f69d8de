"""The registry, the parts that models are made of, and one file per paper. Importing a file registers its models."""

import importlib
import pkgutil

from zoo.models.encoders import Branch, register_encoder
from zoo.models.model import Model, ModelConfig
from zoo.models.registry import MODELS, build, configure, register

__all__ = ["MODELS", "Branch", "Model", "ModelConfig", "build", "configure", "register", "register_encoder"]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
