"""Refresh copies of a project, killing each a step later than the last. Prints their folders."""

import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

from pipefit import refresh


def die_at(step):
    """SIGKILL this process just before it renames, removes or syncs for the `step`th time."""
    steps = itertools.count()

    def tick():
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sync = os.fsync
    os.fsync = lambda handle: (tick(), sync(handle))
    sys.addaudithook(lambda event, _: event in ("os.rename", "shutil.rmtree") and tick())


def main(project):
    refresh(shutil.copytree(project, project.with_name("warm")))
    for step in itertools.count():
        copy = shutil.copytree(project, project.with_name(f"killed-{step}"))
        if not (pid := os.fork()):
            die_at(step)
            refresh(copy)
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        if status != -signal.SIGKILL:
            sys.exit(status)
        print(copy, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
