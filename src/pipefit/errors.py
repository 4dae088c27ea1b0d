"""The one error that a user's mistake raises."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the remedy."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known name nearest to `name`, or "" when none is near."""
    close = get_close_matches(name, list(known), n=1, cutoff=0.5)
    return f" Did you mean '{close[0]}'?" if close else ""


def invalid(error: ValidationError, origin: str, known: Iterable[str] = ()) -> InputError:
    """Turn pydantic's findings on the settings in `origin` into one readable error.

    `known` holds the valid keys, from which a misspelt one gets its suggestion.
    """
    known = list(known)
    faults = []
    for fault in error.errors():
        place = "".join(
            f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]
        ).lstrip(".")
        if fault["type"] == "extra_forbidden":
            key = str(fault["loc"][-1])
            hint = nearest(key, (name for name in known if name != key))
            cause = "there is no such setting here." + hint
        elif fault["type"] == "missing":
            cause = "this setting is required."
        elif fault["type"] == "value_error":
            cause = fault["msg"].removeprefix("Value error, ")
        else:
            cause = f"{fault['msg']}, not {fault['input']!r}."
        faults.append(f"{place}: {cause}" if place else cause)
    return InputError(f"{origin}: " + " ".join(faults))
