"""The scratch folder through which the steps of one run hand on their results.

Steps take and return only paths and ids, so any thread, process or machine can run them.
"""

from __future__ import annotations

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import pyarrow as pa

from pipefit.pipeline.records import Slot, T
from pipefit.project import Project
from pipefit.store.commit import recover
from pipefit.store.lock import write_lock


@dataclass(frozen=True)
class Workspace:
    folder: str

    @property
    def project(self) -> Project:
        return Project(Path(self.folder).parents[3])

    def put_bytes(self, name: str, content: bytes) -> None:
        # A cluster may run a step twice at once, so each copy writes aside and then renames.
        scratch = Path(self.folder, uuid.uuid4().hex)
        scratch.write_bytes(content)
        scratch.replace(self.path(name))

    def put(self, slot: Slot[T], record: T) -> None:
        self.put_bytes(slot.name, json.dumps(record).encode())

    def get(self, slot: Slot[T]) -> T:
        return cast("T", json.loads(self.path(slot.name).read_bytes()))

    def put_table(self, name: str, table: pa.Table) -> None:
        """For rows that may be many: Arrow hands them on at no cost for each."""
        stream = pa.BufferOutputStream()
        with pa.ipc.new_stream(stream, table.schema) as writer:
            writer.write_table(table)
        self.put_bytes(name, stream.getvalue())

    def get_table(self, name: str) -> pa.Table:
        return pa.ipc.open_stream(self.path(name).read_bytes()).read_all()

    def path(self, name: str) -> Path:
        return Path(self.folder, name)


@contextmanager
def writing(folder: str | os.PathLike[str]) -> Iterator[str]:
    """Lock the project's database, recover it, and yield the path of a new workspace."""
    project = Project.at(folder)
    scratch = project.processed / ".work"
    with write_lock(project.processed):
        shutil.rmtree(scratch, ignore_errors=True)
        recover(project.processed)
        work = scratch / uuid.uuid4().hex
        work.mkdir(parents=True)
        try:
            yield str(work)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
