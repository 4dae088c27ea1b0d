"""Reading a pressure log, with detection and checks, against a bare `pyarrow.csv.read_csv`."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from harness import best_time, show

import pipefit

ROWS = 5_000_000
BAD_SHARE = 0.001
REPEATS = 7


def write_logs(folder: Path, rows: int) -> tuple[Path, Path, np.ndarray, np.ndarray]:
    """The same simulated readings, saved clean and as a continental spreadsheet would."""
    rng = np.random.default_rng(0)
    values = np.round(5.4 + rng.normal(0, 0.1, rows), 3)
    good = rng.random(rows) > BAD_SHARE
    times = pa.array(np.datetime64("2023-01-01", "s") + 10 * np.arange(rows)).cast(pa.string())
    numbers = pa.array(values).cast(pa.string())
    day_first = pc.replace_substring_regex(times, r"^(\d+)-(\d+)-(\d+)", r"\3.\2.\1")
    with_commas = pc.if_else(good, pc.replace_substring(numbers, ".", ","), "Bad")
    paths = []
    for name, delimiter, columns in (
        ("clean", ",", [times, numbers]),
        ("continental", ";", [day_first, with_commas]),
    ):
        paths.append(folder / f"{name}-{rows}.csv")
        pyarrow.csv.write_csv(
            pa.table(columns, ["Time", "PT-101 (MPa)"]),
            paths[-1],
            pyarrow.csv.WriteOptions(delimiter=delimiter, quoting_style="none"),
        )
    return paths[0], paths[1], values, values[good]


def time_reading(path: Path, expected: np.ndarray) -> float:
    np.testing.assert_array_equal(pipefit.read(path, "pressure").frame["value"], expected)
    return best_time(lambda: pipefit.read(path, "pressure"), REPEATS)


def main() -> None:
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in (ROWS // 10, ROWS):
            clean, continental, values, good_values = write_logs(Path(folder), rows)
            seconds["clean", rows] = time_reading(clean, values)
            seconds["continental", rows] = time_reading(continental, good_values)
        bare = best_time(lambda: pyarrow.csv.read_csv(clean), REPEATS)
    show(f"bare pyarrow.csv.read_csv, {ROWS:,} clean rows (s)", bare)
    for name, limit in (("clean", 3), ("continental", 8)):
        show(f"pipefit.read, {ROWS:,} {name} rows (s)", seconds[name, ROWS])
        show("  times the bare read of the clean rows", seconds[name, ROWS] / bare, ("<=", limit))
        growth = seconds[name, ROWS] / seconds[name, ROWS // 10]
        show("  times the time for a tenth of the rows", growth, ("<=", 12))


if __name__ == "__main__":
    main()
