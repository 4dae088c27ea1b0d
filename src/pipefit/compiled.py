"""How the loops of this package are compiled."""

import getpass
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from numba import config, njit

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def compiled(
    function: Callable[_Arguments, _Result], fastmath: bool = False
) -> Callable[_Arguments, _Result]:
    """Compile on first use and keep the result on disk. Division by zero gives inf, as in numpy.

    The copy on disk is renewed only when the function's own file changes. With a read-only install
    and no home folder it goes to a private temporary folder, or failing that is not kept.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    with suppress(RuntimeError):
        return njit(cache=True, **options)(function)
    with suppress(RuntimeError, OSError, KeyError):
        vars(config)["CACHE_DIR"] = str(_private_folder())
        return njit(cache=True, **options)(function)
    return njit(**options)(function)


def _private_folder() -> Path:
    owner = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"pipefit-compiled-{owner}")
    folder.mkdir(0o700, exist_ok=True)
    found = folder.lstat()
    # What is found there is run, so nobody else may have put it there.
    if hasattr(os, "getuid") and (found.st_uid != owner or found.st_mode & 0o077):
        raise PermissionError(folder)
    return folder
