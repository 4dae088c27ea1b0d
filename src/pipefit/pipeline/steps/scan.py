"""Listing and hashing the files of `data/raw`."""

from __future__ import annotations

import hashlib
import json
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import translate
from pathlib import Path
from typing import NamedTuple

from pipefit.errors import nearest
from pipefit.project import Project
from pipefit.quantities import KINDS, Kind

# Notes, and what editors, file managers and unfinished transfers leave about.
_PASSED_OVER = (
    *(".*", "~$*", "*~", "thumbs.db", "desktop.ini", "__macosx", "readme", "readme.*", "*.md"),
    *("*.tmp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.swp", "*.lock", "*.lck"),
    *("*.md5", "*.sha", "*.sha1", "*.sha256", "*.sha512", "*.sfv", "*.crc", "*.sig", "*.*sum"),
    *("md5sum*", "sha*sums", "sha*sums.*", "checksum*", "*.done", "*.ok", "*.ready", "*.complete"),
    *("_success", "_started*", "_committed*", "_metadata", "_common_metadata", "done"),
)
_LITTER = re.compile("|".join(map(translate, _PASSED_OVER)))
# File systems may keep times this coarsely, in seconds; a younger file could change unnoticed.
_CLOCK_TICK = 2.0


class RawFile(NamedTuple):
    file: str
    kind: Kind | None
    sha256: str | None
    signature: list[int]
    fault: str | None = None


def signature(path: str | Path) -> list[int]:
    """Size and times in ns: while these stand still, so does the content."""
    stat = os.stat(path)  # noqa: PTH116
    return [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]


def is_data_file(name: str) -> bool:
    return not _LITTER.match(name.lower())


def scan(project: Project, afresh: bool = False) -> list[RawFile]:
    """Every raw file with its hash. Unless `afresh`, that is kept while its signature stands."""
    cache_file = project.processed / ".hashes.json"
    try:
        cache = {} if afresh else dict(json.loads(cache_file.read_bytes()))
    except (OSError, ValueError, TypeError):
        cache = {}
    settled = (time.time() - _CLOCK_TICK) * 1e9
    found = []
    # Paths are plain text here: a Path for each of many thousand files costs more than its stat.
    for name, path, fault in _walk(project.raw, "", frozenset()):
        try:  # noqa: SIM105
            found.append(_identify(name, path, fault, cache))
        except FileNotFoundError:  # rotated away since the listing
            pass
    fresh = {
        f.file: [f.signature, f.sha256] for f in found if f.sha256 and f.signature[1] < settled
    }
    if fresh != cache:
        with suppress(OSError):  # only a cache: a torn one is rebuilt
            cache_file.write_text(json.dumps(fresh))
    return found


def _walk(
    folder: Path, below: str, above: frozenset[Path]
) -> Iterator[tuple[str, str, OSError | None]]:
    """Each file's name below `data/raw` and its path; or a folder that cannot be listed."""
    if folder.resolve() in above:  # a link that leads back up
        return
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        yield below.rstrip("/") or ".", str(folder), error
        return
    for entry in entries:
        if not is_data_file(entry.name):
            continue
        if entry.is_dir():
            yield from _walk(Path(entry.path), f"{below}{entry.name}/", above | {folder.resolve()})
        elif entry.is_file():
            yield below + entry.name, entry.path, None


def _identify(name: str, path: str, fault: OSError | None, cache: dict) -> RawFile:
    file = name.encode(errors="backslashreplace").decode()
    *folders, _ = file.split("/")
    folder = folders[0].lower() if folders else ""
    kind = folder if folder in KINDS else None
    if fault is None and kind is None:
        remedy = f"Move it into one of {', '.join(KINDS)}.{nearest(folder, KINDS)}"
        return RawFile(file, None, None, [], f"{file}: it lies in no kind's folder. {remedy}")
    if file != name:
        return RawFile(file, kind, None, [], f"{file}: its name is not UTF-8. Rename it.")
    if fault is None:
        try:
            now = signature(path)
            if cache.get(file, [None])[0] == now:
                return RawFile(file, kind, cache[file][1], now)
            with Path(path).open("rb") as content:
                sha256 = hashlib.file_digest(content, "sha256").hexdigest()
            return RawFile(file, kind, sha256, now)
        except FileNotFoundError:
            raise
        except OSError as error:
            fault = error
    message = f"{file}: it cannot be opened ({fault.strerror}). Each refresh tries it again."
    return RawFile(file, kind, None, [], message)
