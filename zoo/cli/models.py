"""`zoo list`, `zoo info` and `zoo cite`, from the generated index."""

import textwrap
from typing import Annotated

import typer

from zoo import catalog, citations
from zoo.cli.tables import print_table
from zoo.errors import unknown


def list_models(
    pattern: Annotated[str, typer.Argument(help="Such as 'rp_*'.")] = "*",
    pretrained: Annotated[bool, typer.Option("--pretrained", help="Only models with default weights.")] = False,
    tasks: Annotated[bool, typer.Option("--tasks", help="List the tasks instead.")] = False,
) -> None:
    """List the models."""
    if tasks:
        return _list_tasks(pattern)
    index = catalog.models()
    if not catalog.list_models(pattern):
        raise unknown("model", pattern, index)
    rows = [
        (name, index[name]["task"], ", ".join(catalog.tags(name)) or "-", f"{index[name]['parameters']:,}")
        for name in catalog.list_models(pattern, pretrained)
        if name in index
    ]
    return print_table(("Model", "Paper's task", "Weights", "Parameters"), rows, text_columns=3)


def _list_tasks(pattern: str) -> None:
    from fnmatch import filter as matching

    from zoo.tasks import TASKS

    rows = [
        (name, (TASKS[name].__doc__ or " ").strip().partition("\n")[0]) for name in sorted(matching(TASKS, pattern))
    ]
    print_table(("Task", "What it is"), rows, text_columns=2)


def info(name: Annotated[str, typer.Argument(help="A model's name.")]) -> None:
    """Describe a model: source, input, layers, size, and what is the paper's and what is ours."""
    index, model = catalog.models(), name.partition(".")[0]
    if model not in index:
        raise unknown("model", model, index)
    print(model)
    for title, text in catalog.describe(model).items():
        print(textwrap.fill(text, 110, initial_indent=f"  {title:<12}", subsequent_indent=" " * 14))
    print("  Layers")
    print(textwrap.indent("\n".join(index[model]["layers"]), " " * 14))


def cite(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Models and databases.")] = None,
) -> None:
    """Print BibTeX for ecg-zoo, and for the papers behind these models and databases."""
    print("\n\n".join(citations.bibtex(["ecg-zoo", *(names or [])])))
