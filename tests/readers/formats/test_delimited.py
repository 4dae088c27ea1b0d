"""Delimiters, layouts, numbers and encodings."""

import pytest

from pipefit import InputError

A, B, C = (f"2024-01-13 10:0{minute}" for minute in range(3))


@pytest.mark.parametrize(
    "text",
    [
        f"sep=;\nTime;P (MPa)\n{A};5,4\n{B};5,5\n",
        f"Time|P (MPa)\n{A}|5.4\n{B}|5.5\n",
        f'Time,P (MPa)\n{A},"5,4"\n{B},"5,5"\n',
        f'"Time", "P, MPa"\n"{A}", "5,4"\n"{B}", "5,5"\n',
        f"Time;P, MPa\n{A};5,4\n{B};5,5\n",
        f"Time\tP (MPa)\n{A}\t5,4\n{B}\t5,5\n",
        f"Time P (MPa)\n{A} 5.4\n{B} 5.5\n",
        f"Date Time P_MPa\n{A} 5,4\n{B} 5,5\n",
        f"Time P, MPa\n{A} 5,4\n{B} 5,5\n",
        f"Time P\n- MPa\n{A} 5.4\n{B} 5.5\n",
        f'Time "P (MPa)"\n"{A}" 5.4\n"{B}" 5.5\n',
        "Log of 13.01.2024\n\nTime              P (MPa)\n----------------  -------\n"
        f"{A}      5.4\n{B}      5.5\nEnd\n",
        "Date        Time   P (MPa)\n13.01.2024  10:00  5.4\n13.01.2024  10:01  5.5\n",
        f"# Time,P (MPa)\n{A},5.4\n# pump stopped, 2 min\n{B},5.5\n",
        f"Report,,\n,,\n,Time,P (MPa)\n,{A},5.4\n,,\n,{B},5.5\n,Mean,5.45\n",
        f"Station,North\nInterval,60\nExported,{C}\nRows,2\n\nTime,P (MPa)\n{A},5.4\n{B},5.5\n",
        f"From,{A}\nTo,{C}\nUnit,MPa\nTime,P\n{A},5.4\n{B},5.5\n",
        f"Pressure log, MPa\nTime;P\n{A};5.4\n{B};5.5\n",
        f"Time,P\n,MPa\n{A},5.4\n{B},5.5\n",
        f"Time,P\nyyyy-mm-dd hh:mm,[MPa]\n{A},5.4\n{B},5.5\n",
        f"Tag,P\nDescription,Inlet\nUnits,MPa\n{A},5.4\n{B},5.5\n",
        f"Time,P (MPa)\n{A},5.4\nPage 2\nTime,P (MPa)\n{B},5.5\n",
        f"Time,P (MPa),\n{A},5.4,\n{B},5.5,checked\n",
        f"Time,P (MPa)\n0,{A},5.4\n1,{B},5.5\n",
        f"P (MPa)\n{A},5.4\n{B},5.5\n",
        f"Time,P (MPa)\n{A},5.4\n{B},5.5\n\0\0\0\0\0\0\0\0",
        f'Time,P (MPa),Note\n{A},5.4,"two\nlines"\n{B},5.5,\n',
        f'Time,P (MPa),Note\n{A},5.4,"open\n{B},5.5,12" pipe\n',
        f'Time,P (MPa),Note\n{A},5.4,"\n{B},5.5,"\n',
        f'"Time,P (MPa)"\n"{A},5.4"\n"{B},5.5"\n',
        f"```csv\nTime,P (MPa)\n{A},5.4\n{B},5.5\n```\n",
    ],
)
def test_layouts(values_of, text):
    assert values_of(text) == {"P": [5.4, 5.5]}


def test_a_long_preamble(values_of):
    preamble = "".join(f"Setting {n},{n}\n" for n in range(200))
    assert values_of(f"{preamble}Time,P (MPa)\n{A},5.4\n{B},5.5\n") == {"P": [5.4, 5.5]}


def test_no_header(values_of):
    assert values_of(f"{A},5.4\nrestart,now\n{B},5.5\n", unit="MPa") == {"column 2": [5.4, 5.5]}


def test_every_line_of_a_large_ragged_file_is_accounted_for(read_text):
    """The file spans several blocks, of which some are regular and some are not."""
    lines, expected = ["Time,P (kPa),Note"], {}
    for n in range(200_000):
        if n % 90_001 == 5:
            lines += ["", f'{1_700_000_000 + n},{n % 900 + 1000},"a remark', 'over two lines"']
            expected[len(lines) - 1] = n % 900 + 1000
        else:
            lines.append(f"{1_700_000_000 + n},{n % 900 + 1000},checked by the shift engineer")
            expected[len(lines)] = n % 900 + 1000
            lines += [""] * (n % 5000 == 0)
    frame = read_text("\r\n".join(lines)).frame
    assert dict(zip(frame["line"], (frame["value"] * 1000).round(), strict=True)) == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["5,4", "5.5", "6"], [5.4, 5.5, 6]),
        (["5,412", "5,398"], [5.412, 5.398]),
        (["5.412", "5.398"], [5.412, 5.398]),
        (["1 234,5", "1\u00a0235", "1'236.5"], [1234.5, 1235, 1236.5]),
        (["1.234,5", "1.235"], [1234.5, 1235]),
        (["1,234.5", "1,235"], [1234.5, 1235]),
        (["987", "995", "1.004"], [987, 995, 1004]),
        (["987", "995", "1,004"], [987, 995, 1004]),
        (["987,5", "1.004"], [987.5, 1004]),
        (["987.5", "1,004"], [987.5, 1004]),
        (["5.412", "-9999", "5"], [5.412, 5]),
        (["5,4", "5.412"], [5.4, 5.412]),
        (
            ["−4,3E-04", "+1,5e+1", "(2)", "3-", "５．５", '="7"', ",5"],
            [-4.3e-4, 15, -2, -3, 5.5, 7, 0.5],
        ),
        (["5.4", "5.4.1", "5,4,1", "~5", "5-6", "5 4", "0x10", "1_0", "10²"], [5.4]),
    ],
)
def test_numbers(read_text, cells, expected):
    rows = [f"2024-01-13 10:{minute:02};{cell}\n" for minute, cell in enumerate(cells)]
    values = read_text("Time;P (kPa)\n" + "".join(rows)).frame["value"]
    assert (values * 1000).tolist() == pytest.approx(expected)


def test_a_comma_that_may_be_either_needs_a_hint(read_text, values_of):
    text = f"Time\tP (kPa)\n{A}\t5,412\n{B}\t5,398\n"
    with pytest.raises(InputError, match=r"line 2: '5,412'.*5.412 or 5412.*`decimal`"):
        read_text(text)
    assert values_of(text, decimal=".") == {"P": [5.412, 5.398]}
    assert values_of(text, decimal=",") == {"P": [0.005412, 0.005398]}


def test_commas_for_both_cells_and_decimals_are_refused(read_text):
    with pytest.raises(InputError, match="both the cells and the decimals"):
        read_text(f"Time,P (MPa)\n{A},5,4\n{B},5\n{C},5,5\n")


@pytest.mark.parametrize(
    "text",
    [
        f"Time,P (MPa)\n{A},5.4\n{B},5,9\n{C},5.5\n",
        f"Time T P (MPa)\n{A} 1 5.4\n{B} 9\n{C} 1 5.5\n",
        f"Time,P (MPa),T\n{A},5.4,1\n{C},5.5,1\n{B},5",
        f"Time,P (MPa)\n{A},5.4\n{C},5.5\n{B},5.",
        f"Time,P (MPa)\n{A},5.4\n{C},5.5\n2024-01-1",
    ],
)
def test_a_damaged_row_is_rejected(read_text, text):
    readings = read_text(text)
    assert readings.frame["value"].tolist() == [5.4, 5.5]
    assert len(readings.rejected) == 1


def test_a_last_line_that_lost_digits_is_rejected(read_text):
    text = "Time,P (MPa)\n" + "\n".join(f"2024-01-13 10:{n},5.{n}5" for n in range(10, 30))
    assert len(read_text(text).frame) == 20
    assert read_text(text[:-1]).rejected["reason"].tolist() == ["the last line is cut short"]


@pytest.mark.parametrize(
    ("name", "unit", "encoding"),
    [
        ("Тиск", "МПа", "cp1251"),
        ("Давление", "МПа", "cp866"),
        ("Вхід КС", "MPa", "cp1251"),
        ("Ciśnienie wejściowe", "MPa", "cp1250"),
        ("Tlak na výtlaku čerpadla, řád", "MPa", "cp1250"),
        ("Pression entrée", "N/mm²", "cp1252"),
        ("Druck Süd", "MPa", "cp1252"),
        ("Pressão à saída", "MPa", "cp1252"),
        ("Тиск", "МПа", "utf-8-sig"),
        ("Тиск", "МПа", "utf-16"),
        ("Тиск", "МПа", "utf-16-le"),
        ("Тиск", "МПа", "utf-16-be"),
        ("Тиск", "МПа", "utf-32"),
    ],
)
def test_encodings(values_of, name, unit, encoding):
    text = f"Time;{name} ({unit})\r\n{A};5,4\r\n"
    assert values_of(text.encode(encoding)) == {name: [5.4]}


def test_a_stated_encoding(read_text, values_of):
    data = f"Time,压力 (MPa)\n{A},5.4\n".encode("gbk")
    assert "`encoding`" in read_text(data).warnings[0]
    assert values_of(data, encoding="gbk") == {"压力": [5.4]}
    with pytest.raises(InputError, match="line 1 is not ascii"):
        read_text(data, encoding="ascii")


def test_commas_for_both_cells_and_thousands_are_refused(read_text):
    with pytest.raises(InputError, match="both the cells and the thousands"):
        read_text(f"Time,P (kPa)\n{A},5,400.5\n{B},5,398.0\n")


@pytest.mark.parametrize(
    "values", [[*(n / 10 for n in range(51, 60)), 6], list(range(110, 98, -1)), [54] * 9 + [0]]
)
def test_a_whole_last_line_needs_no_line_end(values_of, values):
    rows = [f"2024-01-13 10:{minute:02},{value}" for minute, value in enumerate(values)]
    assert values_of("\n".join(["Time,P (MPa)", *rows])) == {"P": values}


def test_a_last_time_that_is_cut_is_not_another_day(values_of):
    assert values_of(f"P (MPa),Time\n5.4,{A}\n5.5,{B}\n5.6,2024-01-1") == {"P": [5.4, 5.5]}


def test_a_last_result_that_may_be_cut_is_kept_with_a_warning(read_text):
    readings = read_text("WT (mm)\n12.1\n12.2\n1", "geometry")
    assert readings.frame["value"].tolist() == [12.1, 12.2, 1]
    assert "no line end" in readings.warnings[0]


@pytest.mark.parametrize("mark", ".,")
def test_what_may_be_thousands_of_a_small_unit_is_doubted(read_text, mark):
    text = f"Time;P (kPa)\n{A};5{mark}412\n{B};5{mark}398\n"
    assert "may be 5.412 or 5412" in read_text(text).warnings[0]
    assert not read_text(text.replace("kPa", "MPa")).warnings


def test_commas_group_thousands_of_psi(values_of):
    found = values_of('No,YS (psi)\n1,"70,100"\n', "tensile")
    assert found == {"yield_strength": [pytest.approx(483.32, abs=0.01)]}
