"""Writing a page or a plot where the user asked for it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipefit.errors import InputError
from pipefit.store.files import replacing


@contextmanager
def destination(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once it is whole.

    A place that cannot be written is refused before any time goes into drawing.
    """
    try:
        # A rename would put a plain file in the place of a link or a device.
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Name the file to write.")
        with replacing(path.resolve()) as scratch:
            scratch.touch()
            yield scratch
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Name another place."
        ) from None
