"""Functions that a recipe names, with their arguments: losses and augmentations, ours and the user's alike."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from torch import Tensor

from zoo.errors import ZooError, unknown

Function = Callable[..., Tensor]


@dataclass
class Registry:
    kind: str
    settings: Iterable[str]
    """The recipe's keys that stand beside these names and arguments."""
    functions: dict[str, Function] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    """Of the user's functions, so that a finished run is not taken for one of an edited function."""

    def add(self, function: Function) -> None:
        name = function.__name__
        if name in self.settings or (name in self.functions and _is_ours(self.functions[name])):
            raise ZooError(f"The zoo's {self.kind} settings already have a `{name}`. Give your function another name.")
        self.functions[name] = function
        with suppress(OSError):  # as for a function that was typed at a prompt
            self.sources[name] = "" if _is_ours(function) else inspect.getsource(function)

    def bind(self, name: str, arguments: Mapping[str, Any], offered: Mapping[str, Any] | None = None) -> Function:
        """With `arguments`, and those of `offered` that it takes. The first two parameters are left to the caller."""
        if name not in self.functions:
            raise ZooError(f"{unknown(self.kind, name, self.functions)} Your own needs @zoo.register_{self.kind}.")
        signature = inspect.signature(self.functions[name])
        own = list(signature.parameters)[2:]
        given = {key: value for key, value in (offered or {}).items() if key in own} | dict(arguments)
        try:
            signature.bind(None, None, **given)
        except TypeError as error:
            if strange := given.keys() - own:
                raise unknown(f"argument of {name}", min(strange), [*own, *self.settings]) from None
            raise ZooError(f"The {self.kind} {name} cannot be called: {error}.") from None
        return partial(self.functions[name], **given)


def _is_ours(function: Function) -> bool:
    return (function.__module__ or "").startswith("zoo.training.")
