"""Limits, files of other sorts, and mistaken hints."""

import gzip
import io
import subprocess
import sys
import tracemalloc

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from projects import run

from pipefit import InputError, read
from pipefit.readers import limits
from pipefit.settings import load_settings

LOG = "Time,P (MPa)\n2024-01-13 10:00,5.4\n"


def test_a_file_past_the_limit_is_not_opened(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 2,147,483,648 bytes"):
        read(path, "pressure")


def test_a_gzip_that_unpacks_hugely_is_refused_in_little_memory(read_text):
    packed = gzip.compress(b"0\n" * 2**22) * 1000  # 8 GiB
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        read_text(packed[: len(packed) // 50])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * limits.MIB


def test_a_workbook_with_one_far_cell_is_refused(read_text):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["ZZZ1000000"] = 1
    book.save(content)
    with pytest.raises(InputError, match="limit"):
        read_text(content.getvalue())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(LOG + "5" * (limits.LINE_BYTES + 1), "line 3 is longer", id="line"),
        pytest.param("5" * 5 * limits.LINE_BYTES, "line 1 is longer", id="first line"),
        pytest.param(LOG + "1," * limits.COLUMNS + "1\n", "10,000 columns", id="columns"),
        (b"%PDF-1.7", "PDF"),
        (b"\x1f\x8b\x08 cut", "gzip archive is damaged"),
        (b"PK\x03\x04 cut", "cannot be read as a workbook"),
        (b"PAR1 cut", "Parquet file is damaged"),
        (b"<html><table>", "HTML"),
        (b'{"series": []}', "JSON"),
        pytest.param(bytes(range(256)) * 4, "not text", id="binary"),
    ],
)
def test_other_content_is_refused_by_cause(read_text, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(content)


def test_a_thousand_columns_are_read(read_text):
    names = "".join(f",PT-{n} (MPa)" for n in range(1000))
    assert len(read_text(f"Time{names}\n2024-01-13 10:00{',5.4' * 1000}\n").frame) == 1000


@pytest.mark.parametrize(
    ("name", "cause"), [("absent.csv", "cannot be opened"), (".", "not a file")]
)
def test_a_wrong_path(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name, "pressure")


@pytest.mark.parametrize(
    ("hints", "cause"),
    [
        ({"colums": "P"}, "colums.*Did you mean 'columns'"),
        ({"unit": "Mpascal"}, "not a known unit"),
        ({"timezone": "Europe/Kyev"}, "Did you mean 'Europe/K"),
        ({"date_format": "%H:%M"}, "does not describe a date"),
        ({"encoding": "cp9"}, "not a text encoding"),
        ({"depths": {"P": "5"}}, "has no unit"),
        ({"quantity": "elongation"}, "pressure data has only pressure"),
        ({"columns": "Q"}, "`columns` names 'Q'"),
        ({"time_column": "When"}, "`time_column` names 'When'"),
        ({"where": "P=7"}, "`where` keeps no row"),
    ],
)
def test_a_mistaken_hint_is_named(read_text, hints, cause):
    with pytest.raises(InputError, match=cause):
        read_text(LOG, **hints)


def test_a_mistaken_source_entry_is_named(tmp_path):
    path = tmp_path / "pipefit.toml"
    path.write_text('[[source]]\nmatch = "pressure/*"\ntimezon = "UTC"\n')
    with pytest.raises(InputError, match=r"source\[1\].timezon.*'timezone'"):
        load_settings(path)


def test_hints_need_no_heavy_library():
    code = (
        "import sys; from pipefit.readers.hints import Hints; import pipefit.cli.inspect;"
        "Hints(unit='kgf/cm2', depths={'T': '1 m'}, timezone='Europe/Kyiv');"
        "sys.exit(bool({'pandas', 'numpy', 'pint', 'pyarrow'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="measures memory")
@pytest.mark.parametrize("encoding", [None, "DELTA_BYTE_ARRAY"])
def test_repeated_long_text_in_parquet_is_passed_over_cheaply(tmp_path, encoding):
    rows, path = 100_000, tmp_path / "a.parquet"
    options = {"use_dictionary": False, "column_encoding": {"note": encoding}} if encoding else {}
    notes = pa.repeat("x" * 2000, rows)
    schema = pa.schema({"time": pa.timestamp("ms"), "P (MPa)": pa.float64(), "note": pa.string()})
    with pq.ParquetWriter(path, schema, **options) as writer:
        for start in range(0, 10 * rows, rows):
            times = pa.array(
                1_700_000_000_000 + 1000 * np.arange(start, start + rows), pa.timestamp("ms")
            )
            writer.write_table(pa.table([times, np.full(rows, 5.4), notes], schema=schema))
    script = (
        "import pipefit, re, sys; found = pipefit.read(sys.argv[1], 'pressure');"
        "print(len(found.frame), *found.skipped,"
        "re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    count, skipped, peak = run("-c", script, path, command=[sys.executable]).stdout.split()
    assert (int(count), skipped) == (10 * rows, "note")
    assert int(peak) < 700_000
