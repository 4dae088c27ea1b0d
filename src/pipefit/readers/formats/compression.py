"""From a path to the bytes of one file, within the limits."""

from __future__ import annotations

import gzip
import io
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path

from pipefit.errors import InputError
from pipefit.readers import limits
from pipefit.readers.context import Account

_GZIP = b"\x1f\x8b"
_UNREAD = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "an HDF5 file",
    b"SQLite format": "a database",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
    b'"TOB': "a binary Campbell table",
}


def load(path: Path, account: Account) -> bytes:
    """The content of the file at `path`, unpacked if it is gzip."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("it is not a file. Name one file, or put a folder under data/raw.")
        limits.check(status.st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            _refuse_endless_line(file.read(4 * limits.LINE_BYTES + 8))
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}). Check the path.") from error
    if data.startswith(_GZIP):
        account.detected["compression"] = "gzip"
        data = _gunzip(data)
    for start, what in _UNREAD.items():
        if data.startswith(start):
            raise InputError(f"it is {what}. Export the table as CSV, a workbook or Parquet.")
    return data


def _refuse_endless_line(head: bytes) -> None:
    """Spare reading a large file that has no line end in sight, in any encoding."""
    is_text = len(head) > 4 * limits.LINE_BYTES and not head.startswith((b"PAR1", b"PK", _GZIP))
    if is_text and b"\n" not in head and b"\r" not in head:
        raise limits.long_line(1)


def _gunzip(packed: bytes) -> bytes:
    def pieces() -> Iterator[bytes]:
        with gzip.open(io.BytesIO(packed)) as stream:
            while piece := stream.read(4 * limits.MIB):
                yield piece

    try:
        # Nothing large is kept until the whole is known to be within the limits.
        kept, size = [], 0
        for piece in pieces():
            size += len(piece)
            limits.check_unpacked(size, len(packed))
            if size <= limits.ANY_RATIO_BYTES:
                kept.append(piece)
        return b"".join(kept if size <= limits.ANY_RATIO_BYTES else pieces())
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"the gzip archive is damaged ({error}). Copy it again.") from None
