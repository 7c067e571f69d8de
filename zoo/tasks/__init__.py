"""Labels and splits. Importing a module here registers its tasks."""

import importlib
import pkgutil

from zoo.tasks.registry import TASKS, get_task, register_task
from zoo.tasks.task import Split, Task, label_records

__all__ = ["TASKS", "Split", "Task", "get_task", "label_records", "register_task"]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
