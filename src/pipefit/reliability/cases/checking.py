"""What every section of a case file is checked with."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
)

from pipefit.errors import InputError, invalid, nearest

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Probability = Annotated[Number, Field(gt=0, lt=1)]


def one_of(known: Iterable[str], what: str) -> Callable[[str], str]:
    """A check that a name is among `known`, which suggests the nearest when it is not."""
    names = list(known)

    def check(name: str) -> str:
        if name not in names:
            raise InputError(
                f"'{name}' is not {what}; use one of {', '.join(names)}.{nearest(name, names)}"
            )
        return name

    return check


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


SectionT = TypeVar("SectionT", bound=Section)


def checked(model: type[SectionT], content: Any, place: str, *inner: type[Section]) -> SectionT:
    """`content` as a `model`. The keys of the `inner` sections are suggested for misspelt ones."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        sections: list[type[Section]] = [model, *inner]
        known = [key for section in sections for key in section.model_fields]
        raise invalid(error, place, known) from None
