"""What one more hourly file costs after many, beside the same simulated readings in 20 files."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from harness import show
from refresh_scale import PYTHON, quickest, refresh, write_tag

HOUR, REPEATS = 60, 5


def aged(folder: Path, hours: int, files: int) -> list[str]:
    """A refreshed project with so many hours of one tag. Returns the files of the next hours."""
    (raw := folder / "data/raw/pressure").mkdir(parents=True)
    (folder / "pipefit.toml").write_text('[refresh]\nsettle = "0s"\n')
    write_tag(whole := folder / "whole.csv", 0, (hours + REPEATS) * HOUR)
    header, *rows = whole.read_text().splitlines(keepends=True)
    edges = np.linspace(0, hours, files + 1).astype(int) * HOUR
    for number in range(files):
        text = header + "".join(rows[edges[number] : edges[number + 1]])
        (raw / f"{number:06d}.csv").write_text(text)
    refresh(folder, 1)
    return [header + "".join(rows[(hours + k) * HOUR :][:HOUR]) for k in range(REPEATS)]


def one_more(folder: Path, number: int, text: str) -> float:
    (folder / f"data/raw/pressure/next-{number}.csv").write_text(text)
    return refresh(folder, 1)[0]


def main(scratch: Path) -> None:
    for files, limit in ((4000, 1.3), (20_000, 1.5)):
        folders = scratch / "few", scratch / "many"
        aged(folders[0], files, 20)
        coming = aged(folders[1], files, files)
        few, many = np.min(
            [[one_more(folder, *hour) for folder in folders] for hour in enumerate(coming)], axis=0
        )
        show(f"One more file after {files:,}, s", many)
        show("Over the same after 20 files", many / few, ("<=", limit))
        show(
            "An idle refresh, s",
            quickest(PYTHON, "-m", "pipefit", "refresh", "--project", folders[1]),
        )
        for folder in folders:
            shutil.rmtree(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
