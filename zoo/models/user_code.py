"""The user's own models and tasks."""

import ast
import hashlib
import importlib
import importlib.util
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from zoo.errors import ZooError
from zoo.files import PACKAGE

_imported: dict[Path, bytes] = {}
"""Each file of the user's, as it was when this process ran it."""


def import_user_code(names: Sequence[str]) -> None:
    """Run each Python file or module, so that what it registers can be named. An edited file is run again."""
    for name in names:
        if name.endswith(".py"):
            _run_file(Path(name).resolve())
        else:
            try:
                importlib.import_module(name)
            except ModuleNotFoundError as error:
                raise ZooError(f"Cannot import {name}: {error}. Install it, or give the path of a .py file.") from error
        for path in _files_of(name):
            if _imported.setdefault(path, path.read_bytes()) != path.read_bytes():
                raise ZooError(f"{path} has changed since it was imported. Restart Python to use the new code.")


def code_digest(names: Sequence[str]) -> str:
    """Of the content of imported files and modules, and of the modules beside them that they import."""
    contents = [path.read_bytes().replace(b"\r\n", b"\n") for name in names for path in _files_of(name)]
    return hashlib.sha256(b"\0".join(contents)).hexdigest()


def _run_file(path: Path) -> None:
    name = "_zoo_user_" + "".join(letter if letter.isalnum() else "_" for letter in str(path))
    spec = importlib.util.spec_from_file_location(name, path)
    if not (path.is_file() and spec):
        raise ZooError(f"{path} does not exist. Paths under `imports` are relative to the recipe file.")
    source = path.read_bytes()
    if name in sys.modules and _imported[path] == source:
        return
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        exec(compile(source, path, "exec"), vars(module))  # cached bytecode misses an edit within the same second
    except BaseException:
        del sys.modules[name]
        raise
    _imported[path] = source


def _files_of(name: str) -> list[Path]:
    file = name if name.endswith(".py") else getattr(sys.modules[name], "__file__", None) or ""
    if not file.endswith(".py"):
        return []
    found = [Path(file).resolve()]
    # The folder that its imports start from: its own, or the one that holds its package.
    root = next(folder for folder in found[0].parents if not (folder / "__init__.py").is_file())
    package = name.partition(".")[0]
    for path in found:  # it grows
        for module in _imports_of(path, root):
            is_library = root.name in ("site-packages", "dist-packages") and root / package not in module.parents
            for candidate in (module.with_suffix(".py"), module / "__init__.py"):
                if candidate.is_file() and candidate not in found and not (is_library or PACKAGE in candidate.parents):
                    found.append(candidate)
    return found


def _imports_of(path: Path, root: Path) -> Iterator[Path]:
    """Where each module that a file imports would lie, less its suffix."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (root.joinpath(*alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = (path.parents[node.level - 1] if node.level else root).joinpath(*(node.module or "").split("."))
            yield from (base, *(base / alias.name for alias in node.names))
