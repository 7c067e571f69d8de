"""The user's own models and tasks."""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from pathlib import Path

from zoo.errors import ZooError


def import_user_code(names: Sequence[str]) -> None:
    """Run each Python file or module once, so that what it registers can be named."""
    for name in names:
        if not name.endswith(".py"):
            try:
                importlib.import_module(name)
            except ModuleNotFoundError as error:
                raise ZooError(f"Cannot import {name}: {error}. Install it, or give the path of a .py file.") from error
            continue
        path = Path(name).resolve()
        module_name = "_zoo_user_" + "".join(letter if letter.isalnum() else "_" for letter in str(path))
        spec = importlib.util.spec_from_file_location(module_name, path)
        if not (path.is_file() and spec and spec.loader):
            raise ZooError(f"{path} does not exist. Paths under `imports` are relative to the recipe file.")
        if module_name not in sys.modules:
            sys.modules[module_name] = module = importlib.util.module_from_spec(spec)
            try:
                spec.loader.exec_module(module)
            except BaseException:
                del sys.modules[module_name]
                raise
