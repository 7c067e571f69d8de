"""Tasks by name."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from zoo.errors import ZooError, unknown
from zoo.tasks.protocol import LITERATURES_TASK, twinned
from zoo.tasks.task import Task

TaskFactory = Callable[..., Task]
TASKS: dict[str, TaskFactory] = {}


def register_task(factory: TaskFactory) -> TaskFactory:
    """Register a function that returns a Task, under the function's name.

    Args:
        factory: Its arguments are the task's. It should read no signal.

    Returns:
        The function, as it is.

    Example:
        >>> @zoo.register_task
        ... def few_people(fold: int = 0):
        ...     return zoo.get_task("synthetic", fold=fold, people=3)
        >>> len(zoo.get_task("few_people").records["train"])
        2
    """
    TASKS[factory.__name__] = factory
    return factory


def get_task(name: str, **arguments: Any) -> Task:
    """A task: which instants of which records carry which labels.

    Args:
        name: `zoo list --tasks` lists them.
        arguments: The task's own. Tasks with folds take `fold`.

    Returns:
        The Task. Its `split(name)` gives a split's examples, and first fetches any records that it lacks.
        A patient-wise task leaves out the held-out records whose person may be on the training side: see `left_out`.

    Example:
        >>> zoo.get_task("mitbih_aami").labels
        ('N', 'S', 'V', 'F', 'Q')
    """
    if name not in TASKS:
        raise unknown("task", name, TASKS)
    accepted = inspect.signature(TASKS[name]).parameters
    for argument in arguments.keys() - accepted.keys():
        if argument == "fold":
            raise ZooError(
                f"{name} has one fixed split, so it takes no fold. Remove `fold`, or pick a task with folds."
            )
        raise unknown(f"argument of task {name}", argument, accepted)
    changed = {key: value for key, value in arguments.items() if value != accepted[key].default}
    try:
        task = replace(TASKS[name](**arguments), name=name, arguments=changed)
    except TypeError as error:
        raise ZooError(
            f"{name} cannot be built with {arguments or 'no arguments'}: {error}. Check task_args."
        ) from error
    if not task.patient_wise or name == LITERATURES_TASK:
        return task
    return task.without(twinned(task.held_out_ids(), {record.id for record in task.records.get("train", ())}))
