"""The API reference, from the docstrings of `zoo.__all__` and of what those functions return."""

import re
from collections.abc import Iterator
from typing import Any

import griffe

import zoo
from zoo.files import PACKAGE

PAGE = PACKAGE.parent / "docs" / "api.md"
RETURNED = (
    "models.model.Model",
    "analysis.findings.Analysis",
    "analysis.findings.Beats",
    "analysis.resting.waves.Delineation",
    "scoring.scores.Scores",
    "tasks.task.Task",
    "tasks.task.Split",
)
INTRODUCTION = """# API reference

`python -m tools.generate` writes this page from the docstrings. The examples assume `import numpy as np`,
`import torch`, `from torch import nn` and `import zoo`, and a WFDB record `ecg.hea`."""
WIDTH = 100


def api_page() -> str:
    package = griffe.load("zoo", search_paths=[PACKAGE.parent])
    public = {f"zoo.{name}": _resolved(package[name]) for name in zoo.__all__}
    groups = {
        "Functions": {name: one for name, one in public.items() if one.is_function},
        "Classes": {name: one for name, one in public.items() if one.is_class},
        "What the functions return": {package[path].name: package[path] for path in RETURNED},
    }
    blocks = [INTRODUCTION]
    for title, members in groups.items():
        links = (f"[`{name}`](#{name.replace('.', '').lower()})" for name in members)
        blocks += [f"## {title}", ", ".join(links)]
        for name, member in members.items():
            blocks += [f"### {name}", *(_function(name, member) if member.is_function else _class(name, member))]
    return "\n\n".join(blocks) + "\n"


def _resolved(member: Any) -> Any:
    return member.final_target if member.is_alias else member


def _function(name: str, function: griffe.Function) -> Iterator[str]:
    yield f"```text\n{_signature(name, function)}\n```"
    yield from _docstring(function)


def _class(name: str, cls: griffe.Class) -> Iterator[str]:
    constructor = cls.functions.get("__init__")
    if name.startswith("zoo.") and constructor and constructor.lineno:  # a dataclass's is described by its fields
        yield f"```text\n{_signature(name, constructor).removesuffix(' -> None')}\n```"
    yield from _docstring(cls)
    if members := list(_members(cls)):
        yield "**Members**"
        yield "\n".join(members)


def _members(cls: griffe.Class) -> Iterator[str]:
    """Fields, and those properties and methods that have a docstring."""
    for name, member in cls.all_members.items():
        member = _resolved(member)
        text = f": {_one_line(member.docstring.value)}" if member.docstring else ""
        if name.startswith("_") or member.parent.name == "Settings":
            continue
        if isinstance(member, griffe.Attribute) and member.annotation:
            yield f"- `{name}: {member.annotation}`{text}"
        elif isinstance(member, griffe.Function) and text:
            yield f"- `{name}({', '.join(_parameters(member))})`{text}"


def _signature(name: str, function: griffe.Function) -> str:
    parameters, result = list(_parameters(function)), f" -> {function.returns}"
    if len(line := f"{name}({', '.join(parameters)}){result}") <= WIDTH:
        return line
    return "\n".join([f"{name}(", *(f"    {parameter}," for parameter in parameters), f"){result}"])


def _parameters(function: griffe.Function) -> Iterator[str]:
    kinds, needs_star = griffe.ParameterKind, True
    for parameter in function.parameters:
        if parameter.name in ("self", "cls"):
            continue
        if parameter.kind is kinds.keyword_only and needs_star:
            yield "*"
        needs_star = needs_star and parameter.kind not in (kinds.keyword_only, kinds.var_positional)
        stars = "**" if parameter.kind is kinds.var_keyword else "*" * (parameter.kind is kinds.var_positional)
        default = "" if stars or parameter.default is None else f" = {parameter.default}"
        yield f"{stars}{parameter.name}: {parameter.annotation}{default}"


def _docstring(member: griffe.Object) -> Iterator[str]:
    """Its sections are set apart by blank lines, and start with "Args:", "Returns:" or "Example:"."""
    for paragraph in member.docstring.value.split("\n\n") if member.docstring else ():
        heading, _, body = paragraph.partition("\n")
        body = re.sub(r"(?m)^ {4}", "", body)
        match heading:
            case "Args:":
                arguments = (entry.partition(": ") for entry in re.split(r"\n(?! )", body))
                yield "\n".join(f"- `{names}`: {_one_line(text)}" for names, _, text in arguments)
            case "Returns:":
                yield f"**Returns:** {_one_line(body)}"
            case "Example:":
                yield f"```pycon\n{body}\n```"
            case _:
                yield paragraph


def _one_line(text: str) -> str:
    return " ".join(text.split())
