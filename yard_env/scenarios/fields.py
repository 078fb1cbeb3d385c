"""What a scenario's tables are made of: their base class, and the types of their settings."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the lower end must come first")
    return pair


def plain(value: Any) -> Any:
    """Numpy's numbers and arrays as Python's own."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return [plain(part) for part in value] if isinstance(value, list | tuple) else value


def whole_if_close(value: Any) -> Any:
    """A float such as 1800.0 as an integer, since that is what `numpy.linspace` gives."""
    is_whole = (
        isinstance(value, float) and math.isfinite(value) and abs(value - round(value)) < 1e-9
    )
    return round(value) if is_whole else value


def whole(low: int, high: int) -> Any:
    """The limits of a setting that is a whole number."""
    return Field(ge=low, le=high, strict=True)


def number(low: float, high: float) -> Any:
    """The limits of a setting that is any number."""
    return Field(ge=low, le=high, strict=True)


Share = Annotated[float, number(0, 1)]
Seconds = Annotated[float, number(0, 86_400)]
Minutes = Annotated[float, number(1, 1e6)]
Positive = Annotated[float, number(0.01, 1e6)]
AwWeight = Annotated[float, number(0, 100)]
ShareRange = Annotated[tuple[Share, Share], AfterValidator(_ordered)]
MinutesRange = Annotated[tuple[Minutes, Minutes], AfterValidator(_ordered)]
Range = Annotated[tuple[Positive, Positive], AfterValidator(_ordered)]
SecondsRange = Annotated[tuple[Seconds, Seconds], AfterValidator(_ordered)]


class Section(BaseModel):
    """One table of a scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _plain(cls, value: Any, about: ValidationInfo) -> Any:
        is_whole = cls.model_fields[str(about.field_name)].annotation is int
        return whole_if_close(plain(value)) if is_whole else plain(value)

    def _refusing_changes_without(self, switch: str) -> Self:
        """Raise if the setting `switch` is not set, and another differs from its default."""
        for name, field in type(self).model_fields.items():
            if getattr(self, switch) is None and getattr(self, name) != field.default:
                raise ValueError(f"{name} has no effect without {switch}")
        return self

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """Unpickle, with defaults for the settings that an earlier release did not have."""
        defaults = {name: field.get_default() for name, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})
