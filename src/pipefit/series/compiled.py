"""How the loops of this package are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from numba import njit

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def compiled(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile on first use and keep the result on disk. Division by zero gives inf, as in numpy.

    The copy on disk is renewed only when the function's own file changes.
    """
    return njit(cache=True, nogil=True, error_model="numpy")(function)
