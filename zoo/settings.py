"""Validated, immutable settings whose errors name the key and the nearest valid ones."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from zoo.errors import ZooError, unknown


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _suggest_keys(cls, values: Any) -> Any:
        for key, value in values.items() if isinstance(values, dict) else ():
            if key not in cls.model_fields and not cls.takes_extra(value):
                raise unknown("key", key, cls.model_fields)
        return values

    @classmethod
    def takes_extra(cls, value: object) -> bool:
        """Whether a key that is no field may have this value."""
        return cls.model_config["extra"] == "allow"

    @classmethod
    def parse(cls, values: Any, source: object) -> Self:
        """Validate `values`, naming `source` in any error."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise ZooError(f"{source}: " + " ".join(map(_describe, error.errors()))) from None


def _describe(problem: Any) -> str:
    place = ".".join(map(str, problem["loc"]))
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        message = "This key is required."
    else:
        message = f"{problem['msg']}, not {problem['input']!r}."
    return f"{place}: {message}" if place else message
