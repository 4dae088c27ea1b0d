"""The same readings, saved in every form; and the same forms, damaged."""

import csv
import gzip
import io
import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipefit import InputError, read

RAW = Path(__file__).parents[2] / "data" / "raw"
EXAMPLES = {path.parent.name: path for path in sorted(RAW.glob("*/*.csv"))}
# Runs of nines are missing-value codes.
NUMBERS = st.integers(0, 999_999).filter(lambda n: not re.search("999|8888|32767|65535", str(n)))
SEEDED = settings(max_examples=60, phases=[Phase.generate])


def as_text(
    table,
    delimiter=",",
    decimal=".",
    dates="%Y-%m-%d %H:%M:%S",
    encoding="utf-8",
    end="\n",
    quoting=csv.QUOTE_MINIMAL,
):
    options = {"sep": delimiter, "decimal": decimal, "date_format": dates, "quoting": quoting}
    return table.to_csv(index=False, lineterminator=end, **options).encode(encoding)


def as_report(table):
    """With a title, a row of units, an empty column, empty rows and a footer."""
    names, _, units = zip(*(name.partition(" (") for name in table.columns), strict=True)
    rows = as_text(table, ";", ",").decode().splitlines()[1:]
    head = ["Звіт за 2024 рік", "", ";".join(names), ";".join(u.rstrip(")") for u in units)]
    lines = [*head, *rows[:5], ";;", *rows[5:], "", "Підпис: ______"]
    return "".join(f";{line}\r\n" for line in lines).encode("cp1251")


def as_workbook(table, engine="openpyxl", **options):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine=engine) as book:
        pd.DataFrame({"About": ["Exported by the duty engineer"]}).to_excel(
            book, sheet_name="Notes"
        )
        table.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1, **options)
    return content.getvalue()


def as_xls(table):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Data"), xlwt.easyxf(num_format_str="dd.mm.yyyy hh:mm")
    for row, cells in enumerate([table.columns, *table.itertuples(index=False)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[dated] * isinstance(cell, datetime))
    book.save(content)
    return content.getvalue()


def as_pasted(table):
    return as_workbook(pd.DataFrame(as_text(table).decode().splitlines()), header=False)


FORMS = {
    "plain": as_text,
    "byte-order mark": partial(as_text, encoding="utf-8-sig", end="\r\n", quoting=csv.QUOTE_ALL),
    "unicode text": partial(as_text, delimiter="\t", encoding="utf-16", dates="%m/%d/%Y %I:%M %p"),
    "continental": partial(
        as_text, delimiter=";", decimal=",", dates="%d.%m.%Y %H:%M", encoding="cp1250"
    ),
    "quoted commas": partial(
        as_text, decimal=",", dates="%d-%b-%y %H:%M:%S", end="\r", encoding="cp1252"
    ),
    "spaces": partial(as_text, delimiter=" "),
    "report": as_report,
    "gzip": lambda table: gzip.compress(as_text(table), mtime=0),
    "xlsx": as_workbook,
    "ods": partial(as_workbook, engine="odf"),
    "xls": as_xls,
    "pasted": as_pasted,
    "parquet": lambda table: table.to_parquet(),
}


def example(kind, rows):
    table = pd.read_csv(EXAMPLES[kind], comment="#", nrows=rows)
    for name in table.filter(like="Time"):
        table[name] = pd.to_datetime(table[name])
    return table


@pytest.fixture(scope="module")
def read_bytes(tmp_path_factory):
    path = tmp_path_factory.mktemp("forms") / "EXPORT.DAT"

    def read_bytes(content, kind, **hints):
        path.write_bytes(content)
        return read(path, kind, **hints)

    return read_bytes


@pytest.mark.parametrize("kind", EXAMPLES)
@pytest.mark.parametrize("form", FORMS)
def test_the_examples_in_every_form(read_bytes, kind, form):
    rows = 400 if kind == "pressure" else 60
    original = read(EXAMPLES[kind], kind).frame.groupby("series").head(rows)
    again = read_bytes(FORMS[form](example(kind, rows)), kind).frame
    # Spaces cannot show the empty cells of the valves that mark a listing's two ends.
    other = ["line", *original.filter(like="surveyed")] if form == "spaces" else "line"
    pd.testing.assert_frame_equal(
        again.drop(columns=other), original.drop(columns=other).reset_index(drop=True)
    )


@SEEDED
@given(
    start=st.datetimes(datetime(1990, 1, 1), datetime(2040, 1, 1)),
    step=st.sampled_from([1, 7, 60, 1440]),
    readings=st.lists(st.tuples(NUMBERS, st.booleans()), min_size=3, max_size=40),
    decimals=st.integers(1, 4),
    form=st.sampled_from([name for name in FORMS if name != "ods"]),
    shuffle=st.randoms(use_true_random=False),
)
def test_written_readings_come_back(read_bytes, start, step, readings, decimals, form, shuffle):
    """They come back exactly, or the file is refused for an ambiguity that a hint then mends."""
    start = start.replace(second=0, microsecond=0)
    times = [start + timedelta(minutes=step * n) for n in range(len(readings))]
    values = [number / 10**decimals for number, _ in readings]
    quality = ["Good" if good or n == 0 else "Bad" for n, (_, good) in enumerate(readings)]
    table = pd.DataFrame({"Time": times, "Tag": "K7", "Value (kPa)": values, "Quality": quality})
    content = FORMS[form](table.iloc[shuffle.sample(range(len(table)), len(table))])
    order = "mdy" if form == "unicode text" else "dmy"
    try:
        found = read_bytes(content, "pressure")
    except InputError as error:
        assert "`date_format`" in str(error) or "`decimal`" in str(error)
        decimal = "," if form in ("continental", "quoted commas", "report") else "."
        found = read_bytes(content, "pressure", date_format=order, decimal=decimal)
    good = table[table["Quality"] == "Good"]
    assert found.frame["time"].dt.tz_localize(None).tolist() == good["Time"].tolist()
    np.testing.assert_allclose(found.frame["value"] * 1000, good["Value (kPa)"])
    assert (found.rejected["reason"] == "bad quality").sum() == len(table) - len(good)


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 6)):
        at, length = rng.integers(len(content) + 1), rng.integers(0, 12)
        noise = rng.choice(list(b'0123456789,;.:-+e" \n\t()'), rng.integers(0, 6)).tolist()
        content[at : at + length] = bytes(noise) if rng.random() < 0.7 else rng.bytes(length)
    return bytes(content[: rng.integers(len(content) + 1)] if rng.random() < 0.15 else content)


@pytest.mark.parametrize("kind", EXAMPLES)
@pytest.mark.parametrize("form", FORMS)
def test_damaged_bytes_give_only_input_errors(read_bytes, kind, form):
    content, rng = FORMS[form](example(kind, 8)), np.random.default_rng(0)
    for _ in range(8):
        with suppress(InputError):
            assert np.isfinite(read_bytes(damaged(content, rng), kind).frame["value"]).all()


def test_a_workbook_s_line_numbers_are_its_rows(read_bytes):
    assert read_bytes(as_workbook(example("soil", 2)), "soil").frame["line"].tolist() == [4, 5]


def test_several_sheets_with_readings(read_bytes):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        for name, value in (("North", 8), ("South", 13)):
            pd.DataFrame({"E (MPa)": [value]}).to_excel(book, sheet_name=name, index=False)
    content = content.getvalue()
    assert "'South'" in read_bytes(content, "soil").warnings[0]
    for sheet, expected in ((None, [8]), ("south", [13]), (2, [13]), ("*", [8, 13])):
        assert read_bytes(content, "soil", sheet=sheet).frame["value"].tolist() == expected
    with pytest.raises(InputError, match="Did you mean 'South'"):
        read_bytes(content, "soil", sheet="Suoth")


def test_parquet_with_zones_categories_and_single_precision(read_bytes):
    times = pd.date_range("2024-01-13 12:00", periods=2, freq="h", tz="Europe/Kyiv", name="at")
    table = pd.DataFrame({"tag": pd.Categorical(["K7", None]), "value": np.float32(5.4)}, times)
    found = read_bytes(table.to_parquet(), "pressure", unit="MPa", timezone="UTC")
    assert found.frame[["series", "time", "value"]].to_numpy().tolist() == [["K7", times[0], 5.4]]
    assert found.rejected["reason"].tolist() == ["no tag"]


@SEEDED
@given(
    results=st.lists(
        st.tuples(st.integers(2000, 7000), st.sampled_from(["", "", "", "<", ">"])),
        min_size=3,
        max_size=20,
    ),
    unit=st.sampled_from([("MPa", 1), ("N/mm2", 1), ("ksi", 6.894757), ("kgf/mm2", 9.80665)]),
    form=st.sampled_from([name for name in FORMS if name != "ods"]),
    order=st.permutations(range(3)),
    abreast=st.booleans(),
)
def test_a_table_of_results_keeps_its_numbers(read_bytes, results, unit, form, order, abreast):
    """In any ordinary form it gives the same readings or a refusal, and never other numbers."""
    mark = "," if form in ("continental", "quoted commas", "report") else "."
    cells = [f"{sign}{n / 10}".replace(".", mark) if sign else n / 10 for n, sign in results]
    table = pd.DataFrame({"Specimen": [f"S{k}" for k in range(len(cells))], "Heat": 51234})
    table[f"Yield strength ({unit[0]})"] = list(map(str, cells)) if form == "parquet" else cells
    table, abreast = table.iloc[:, list(order)], abreast and form != "parquet"
    with suppress(InputError):
        frame = read_bytes(FORMS[form](pd.concat([table] * (1 + abreast), axis=1)), "tensile").frame
        expected = results * (1 + abreast)
        assert frame["value"].tolist() == pytest.approx([n / 10 * unit[1] for n, _ in expected])
        sides = frame["censored"].astype(object).map({"below": "<", "above": ">"}).fillna("")
        assert sides.tolist() == [sign for _, sign in expected]
