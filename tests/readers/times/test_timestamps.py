import pandas as pd
import pytest

from pipefit import InputError


def log(times, header="Time"):
    rows = [f"{time};{5 + index / 100:.2f}" for index, time in enumerate(times)]
    return "\n".join([f"{header};P (MPa)", *rows, ""])


def instants(readings):
    return readings.frame["time"].dt.strftime("%Y-%m-%d %H:%M:%S").tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-31 15:04:00",
        "2024-01-31T15:04:00.000",
        "2024-01-31T15:04:00.0000000Z",
        "2024-01-31T17:04:00+02:00",
        "2024-01-31 10:04:00 -0500",
        "2024-01-31 17:04:00 EET",
        "2024-01-31 17:04 GMT+2",
        "2024-01-31T17:04+02:00[Europe/Kyiv]",
        "2024/01/31 15:04",
        "2024.01.31 15:04:00",
        "2024-01-31 15:04:00,000",
        "2024-01-31_15-04-00",
        "31.01.2024 15:04",
        "31.01.2024  15:04:00",
        "31.01.2024, 15:04",
        "31.1.2024 15.04.00",
        "31.01.2024 15.04",
        "31/01/2024 15h04",
        "31-01-2024 15:04:00:000",
        "15:04 31.01.2024",
        "1/31/2024 3:04 PM",
        "1/31/2024 3:04:00\u202fPM",
        "01/31/24 03:04:00 p.m.",
        "31-Jan-24 15:04:00",
        "31-JAN-2024 15:04:00.000",
        "31JAN2024:15:04:00",
        "31 Jan 2024 15:04",
        "Jan 31, 2024 3:04:00 PM",
        "January 31 2024 15:04",
        "Wed Jan 31 15:04:00 UTC 2024",
        "Wed, 31 Jan 2024 15:04:00 GMT",
        "Wednesday, January 31, 2024 3:04 PM",
        "31 січня 2024 р. 15:04",
        "31 янв. 2024 г. 15:04",
        "20240131150400",
        "202401311504",
        "20240131T150400Z",
        "20240131 1504",
        "20240131 15:04",
        "1706713440",
        "1706713440.000",
        "1706713440000",
        "1706713440000000000",
        "45322.627778",
        "45322,6277777778",
    ],
)
def test_usual_spellings(read_text, spelling):
    assert instants(read_text(log([spelling]))) == ["2024-01-31 15:04:00"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date;Time", "31.01.2024;15:04:00"),
        ("Time;Date", "3:04 PM;1/31/2024"),
        ("Дата;Час", "31.01.2024;15:04"),
        ("Date;Time", "2024-01-31 00:00:00;1899-12-30 15:04:00"),
        ("Date;Time", "20240131;1504"),
        ("Date;Time", "45322;0.627778"),
        ("Date;Time", "45322;15:04"),
        ("Date;Time (UTC+2)", "2024-01-31;17:04"),
        ("Year;Month;Day;Hour;Minute", "2024;1;31;15;4"),
        ("Date;Hour;Minute", "2024-01-31;15;4"),
        ("Local time;Time (UTC)", "2024-01-31 17:04;2024-01-31 15:04"),
        ("Time;Time zone", "2024-01-31 17:04;Europe/Kyiv"),
        ("Time [Europe/Kyiv]", "2024-01-31 17:04"),
    ],
)
def test_times_over_several_columns_and_zones_in_headers(read_text, header, cells):
    assert instants(read_text(log([cells], header))) == ["2024-01-31 15:04:00"]


def test_midnight_in_its_spellings(read_text):
    times = ["13.01.2024 24:00", "15.01.2024", "16.01.2024 12:00 AM", "17.01.2024 0:00"]
    assert instants(read_text(log(times))) == [f"2024-01-{day} 00:00:00" for day in range(14, 18)]
    assert instants(read_text(log(["20031001", "20031002"])))[0] == "2003-10-01 00:00:00"


def test_a_date_written_once_a_day_is_carried_down(read_text):
    readings = read_text(log(["13.01.2024;22:00", ";23:00", "14.01.2024;0:00", ";"], "Date;Time"))
    assert instants(readings)[1:] == ["2024-01-13 23:00:00", "2024-01-14 00:00:00"]
    assert readings.rejected["line"].tolist() == [5]


@pytest.mark.parametrize(
    "pattern", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%y.%m.%d %H:%M", "%d.%m.%y %H:%M"]
)
@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1)])
def test_the_whole_column_settles_the_order(read_text, pattern, rows):
    times = pd.date_range("2021-04-08", periods=60, freq="h")
    readings = read_text(log(times.strftime(pattern)[rows]))
    assert instants(readings) == times.strftime("%Y-%m-%d %H:%M:%S").tolist()


def test_monthly_readings_are_not_taken_for_daily_ones(read_text):
    times = pd.date_range("2020-01-01", periods=30, freq="MS")
    assert instants(read_text(log(times.strftime("%m/%d/%Y"))))[1] == "2020-02-01 00:00:00"


@pytest.mark.parametrize(
    "times",
    [
        ["01/02/2024 10:00", "01/02/2024 11:00"],
        ["21.04.08 10:00", "21.04.08 11:00"],
        ["24.05.11 07:00", "24.05.18 07:00", "24.08.03 07:00"],
        [f"{n:02}/01/2024" for n in range(1, 13)],
    ],
)
def test_an_open_order_is_refused(read_text, times):
    with pytest.raises(InputError, match="date_format"):
        read_text(log(times))


@pytest.mark.parametrize(
    ("text", "date_format", "expected"),
    [
        ("01/02/2024 10:00", "dmy", "2024-02-01 10:00:00"),
        ("01/02/2024 10:00", "%m/%d/%Y %H:%M", "2024-01-02 10:00:00"),
        ("21.04.08 10:00:00", "%y.%m.%d", "2021-04-08 10:00:00"),
        ("2024-032 10", "%Y-%j %H", "2024-02-01 10:00:00"),
        ("240201", "%y%m%d", "2024-02-01 00:00:00"),
        ("2024-01-02 10:00", "%Y-%d-%m %H:%M", "2024-02-01 10:00:00"),
        ("86400", "unix", "1970-01-02 00:00:00"),
    ],
)
def test_date_format(read_text, text, date_format, expected):
    assert instants(read_text(log([text]), date_format=date_format)) == [expected]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (["14:11.6", "14:11.7", "0"], "spreadsheet cut off the date"),
        (["10:00:00", "10:01:00"], "no column has dates"),
        (["0", "10", "20"], "elapsed time"),
        (["13/01/2024", "14/01/2024", "01/15/2024", "01/16/2024"], "more than one order"),
        (["2024-11-01", "2024-12-01", "13/01/2024", "14/01/2024"], "swapped day and month"),
        (["2024-01-13 10:00 CST"], "timezone"),
        (["2024-01-13 10:00+02:00", "2024-01-13 11:00"], "timezone"),
        (["2024-01-13 10:00"] * 30, "cut the seconds"),
    ],
)
def test_a_time_is_never_invented(read_text, times, cause):
    with pytest.raises(InputError, match=cause):
        read_text(log(times))


def test_an_impossible_time_costs_only_its_row(read_text):
    times = ["28.02.2023 10:00", "29.02.2023 10:00", "01.03.2023 25:00", "02.03.2023 10:00"]
    rejected = read_text(log(times)).rejected
    assert rejected[["line", "reason"]].to_numpy().tolist() == [
        [n, "no readable time"] for n in (3, 4)
    ]


AUTUMN = [f"2023-11-05 {time}" for time in ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00")]


@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1)])
def test_the_repeated_hour_gives_four_instants(read_text, rows):
    readings = read_text(log(AUTUMN[rows]), timezone="America/New_York")
    expected = pd.date_range("2023-11-05 04:30", periods=6, freq="30min", tz="UTC")
    assert readings.frame["time"].tolist() == expected.tolist()
    assert readings.frame["line"].tolist() == list(range(2, 8))[rows]
    assert readings.warnings == []


def test_each_tag_runs_through_the_repeated_hour(read_text):
    rows = [f"{tag},{time},5.{n}" for n, time in enumerate(AUTUMN) for tag in ("PT1", "PT2")]
    readings = read_text("\n".join(["Tag,Time,Value (MPa)", *rows]), timezone="America/New_York")
    assert readings.frame.groupby("series")["time"].nunique().tolist() == [6, 6]


@pytest.mark.parametrize("times", [AUTUMN, AUTUMN[1:5], sorted(AUTUMN), AUTUMN[::-1]])
def test_the_repeated_hour_needs_a_zone(read_text, times):
    with pytest.raises(InputError, match=r"clocks go back.*`timezone`"):
        read_text(log(times))


def test_the_skipped_hour_is_rejected(read_text):
    times = [f"2024-03-31 0{hour}:30" for hour in (2, 3, 4)]
    readings = read_text(log(times), timezone="Europe/Kyiv")
    assert instants(readings) == ["2024-03-31 00:30:00", "2024-03-31 01:30:00"]
    assert readings.rejected["reason"].tolist() == ["a time that the clocks skipped"]


def test_a_zone_in_the_file_beats_the_hint(read_text):
    readings = read_text(log(["2024-01-31 17:04"], "Time (UTC+2)"), timezone="UTC")
    assert instants(readings) == ["2024-01-31 15:04:00"]
    assert "`timezone`" in readings.warnings[0]


def test_unix_times_under_any_name(read_text):
    assert instants(read_text(log([1706713440, 1706713500], "t")))[0] == "2024-01-31 15:04:00"


def test_a_month_of_daily_readings_is_not_thirty_years(read_text):
    times = [f"{day:02}.12.20" for day in range(1, 31)]
    assert instants(read_text(log(times)))[1] == "2020-12-02 00:00:00"


def test_am_and_pm_in_a_column_of_their_own(read_text):
    text = log(["01/31/2024;12:10;AM", "01/31/2024;03:04;PM"], "Date;Time;AM/PM")
    assert instants(read_text(text)) == ["2024-01-31 00:10:00", "2024-01-31 15:04:00"]


def test_a_clock_that_lost_am_and_pm_is_refused(read_text):
    times = pd.date_range("2024-01-13", periods=100, freq="37min").strftime("%Y-%m-%d %I:%M")
    with pytest.raises(InputError, match="no AM or PM"):
        read_text(log(times))


@pytest.mark.parametrize(("header", "day"), [("Time", "2024-01-31 "), ("Date;Time", "31.01.2024;")])
def test_the_end_of_an_interval_is_no_offset(read_text, header, day):
    text = log([f"{day}0{hour}:00-0{hour + 1}:00" for hour in (6, 7, 8)], header)
    assert instants(read_text(text)) == [f"2024-01-31 0{hour}:00:00" for hour in (6, 7, 8)]


def test_zones_named_by_their_winter_offset_keep_summer_time(read_text):
    noon, expected = ["2024-07-13 12:00"], ["2024-07-13 09:00:00"]
    assert instants(read_text(log(noon, "Date-Time (EET/EEST)"))) == expected
    text = "Time zone: (UTC+02:00) Helsinki, Kyiv\n" + log(noon)
    assert instants(read_text(text, timezone="Europe/Kyiv")) == expected


def test_months_by_a_pattern(read_text):
    readings = read_text(
        log(["2024-01", "2024-02"], "Month"), time_column="Month", date_format="%Y-%m"
    )
    assert instants(readings) == ["2024-01-01 00:00:00", "2024-02-01 00:00:00"]


@pytest.mark.parametrize("summary", ["Итого за", "Total for", "Max"])
def test_a_dated_summary_is_no_reading(read_text, summary):
    readings = read_text(log(["31.01.2024 10:00", "31.01.2024 11:00", f"{summary} 31.01.2024"]))
    assert readings.rejected["line"].tolist() == [4]


def test_an_unset_clock_is_pointed_out(read_text):
    assert "1970 at line 2" in read_text(log(["1970-01-01", "2024-01-31"])).warnings[0]
