import pytest

from pipefit import InputError


def wide(header, *rows):
    """A table with one row a minute. Cells are parted by semicolons."""
    lines = [f"2024-01-13 10:{minute:02};{row}" for minute, row in enumerate(rows)]
    return "\n".join([f"Time;{header}", *lines, ""])


def test_status_words_are_counted_by_reason(read_text):
    readings = read_text(wide("P (MPa)", "5.4", "I/O Timeout", "Bad Input", "#N/A", "5.5", ""))
    assert readings.frame[["value", "line"]].to_numpy().tolist() == [[5.4, 2], [5.5, 6]]
    assert readings.rejected[["line", "reason"]].to_numpy().tolist() == [
        [3, "not a number: I/O Timeout"],
        [4, "not a number: Bad Input"],
        [5, "missing-value code"],
        [7, "empty"],
    ]
    assert readings.rejected["time"].notna().tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("header", "cell", "name", "expected"),
    [
        ("P (bar)", "54", "P", 5.4),
        ("P [barg]", "54", "P", 5.4),
        ("P (bara)", "54", "P", 5.298675),
        ("P bar(a)", "54", "P", 5.298675),
        ("P (bar (abs))", "54", "P", 5.298675),
        ("Abs Pres, kPa", "5400", "Abs Pres", 5.298675),
        ("Pressure A (bar)", "54", "Pressure A", 5.4),
        ("PT-101_psig", "1000", "PT-101", 6.894757293),
        ("pressure_kgf_cm2", "100", "pressure", 9.80665),
        ("Pressure in kPa", "5400", "Pressure", 5.4),
        ("p / MPa", "5.4", "p", 5.4),
        ("PressureMPa", "5.4", "Pressure", 5.4),
        ("Тиск, кгс/см²", "100", "Тиск", 9.80665),
        ("Давление на входе, МПа", "5,4", "Давление на входе", 5.4),
        ("Рвх (атм)", "10", "Рвх", 1.01325),
        ("Inlet (north) (MPa)", "5.4", "Inlet (north)", 5.4),
        ("Pressure", "54 bar", "Pressure", 5.4),
        ("Pressure;Unit", "54;bar", "Pressure", 5.4),
    ],
)
def test_pressure_headers(values_of, header, cell, name, expected):
    assert values_of(wide(header, cell)) == {name: [expected]}


@pytest.mark.parametrize(
    ("header", "cell", "depth"),
    [
        ("T_150cm (°F)", "41", 1.5),
        ("Soil temp 0,5 m [K]", "278.15", 0.5),
        ("Температура 2 м, °С", "5", 2),
        ("-0.25m (degC)", "5", 0.25),
        ("T_0_5m_C", "5", 0.5),
        ("TS_2in (Deg C)", "5", 0.0508),
        ("Surface temperature (ºC)", "5", 0),
    ],
)
def test_temperature_headers(read_text, header, cell, depth):
    row = read_text(wide(header, cell), "temperature").frame.iloc[0]
    assert (row["value"], row["depth"]) == pytest.approx((5, depth))


def test_absolute_pressure_is_said_to_be_made_gauge(read_text):
    assert "made gauge" in read_text(wide("P (psia)", "800")).warnings[0]


@pytest.mark.parametrize(
    "header", ["Pressure", "PT-101", "K7", "P_in", "P (x10 kPa)", "P (0.1 MPa)"]
)
def test_a_unit_is_never_guessed(read_text, header):
    with pytest.raises(InputError, match="`unit`"):
        read_text(wide(header, "5.4"))


def test_a_unit_hint_serves_only_columns_with_none(read_text, values_of):
    text = wide("P1 (kPa);P2", "5400;54")
    assert values_of(text, unit="bar") == {"P1": [5.4], "P2": [5.4]}
    assert "states its unit as kPa" in read_text(text, unit="bar").warnings[0]
    assert values_of(text, unit={"P1": "Pa", "P2": "bar"}) == {"P1": [0.0054], "P2": [5.4]}
    assert "No unit is given for 'P2'" in read_text(text).warnings[0]


def test_other_channels_are_never_taken(read_text):
    header = "T1;R1 (Ohm);BattV;RH;Therm_kOhm;Temp SP;Dew point (°C);P (bar);Resist(1);Temp_mV"
    readings = read_text(
        wide(header, "1.5;9000;12.6;80;9.1;4;3;54;27;30"), "temperature", unit="degC"
    )
    assert readings.frame["series"].tolist() == ["T1"]
    assert len(readings.skipped) == 9
    with pytest.raises(InputError, match="Ohm, which is not a unit of temperature"):
        read_text(wide("R1 (Ohm)", "9000"), "temperature", unit="degC", columns="R1")


def test_channel_letters_are_not_units(values_of):
    found = values_of(wide("Temp_A;Temp_F", "5;6"), "temperature", unit="degC")
    assert found == {"Temp_A": [5], "Temp_F": [6]}


def test_columns_of_one_name_stay_apart(values_of):
    assert values_of(wide("P (MPa);P (MPa)", "5;6")) == {"P": [5], "P (2)": [6]}


@pytest.mark.parametrize(
    "code", ["NAN", "-7999", "-9999", "-2147483648", "85.0", "-273.15", "INF", "3.4e38"]
)
def test_a_missing_code_costs_only_its_cell(values_of, code):
    text = wide("T_1m (degC);T_2m (degC)", "-1.1;0", f"{code};0.0", "-0.9;0.1")
    assert values_of(text, "temperature") == {"T_1m": [-1.1, -0.9], "T_2m": [0, 0, 0.1]}


def test_a_code_among_its_like_is_a_reading(values_of):
    assert values_of(wide("P (kPa)", "7990", "7999", "-9999"))["P"] == [7.99, 7.999]
    assert values_of(wide("T (degC)", "84.5", "85.0", "83"), "temperature")["T"] == [84.5, 85, 83]
    assert values_of(wide("P (kPa)", "800", "999", "1200"))["P"] == [0.8, 0.999, 1.2]
    assert values_of(wide("P (MPa)", "5.4", "0", "5.5"), missing=0)["P"] == [5.4, 5.5]


def test_a_spike_is_kept(values_of):
    assert values_of(wide("P (MPa)", "5.4", "9.9", "0", "5.4"))["P"] == [5.4, 9.9, 0, 5.4]


def test_each_instant_is_kept_once(read_text):
    text = wide("P (MPa)", "5.1", "5.2", "5.3") + "2024-01-13 10:01;5.2\n2024-01-13 10:00;9.9\n"
    readings = read_text(text)
    assert readings.frame["value"].tolist() == [5.1, 5.2, 5.3]
    assert readings.rejected["reason"].tolist() == ["repeated", "another value at the same time"]
    assert readings.rejected["time"].isna().all()
    assert "line 6" in readings.warnings[0]


WINCC = """\
"VarName";"TimeString";"VarValue";"Validity";"Time_ms"
"PT_in";"01.02.2024 9:00:00";5,4;1;45323375000,0
"PT_out";"01.02.2024 9:00:00";-4,3E-04;1;45323375000,0
"TT_gas";"01.02.2024 9:00:00";12,5;1;45323375000,0
"$RT_OFF$";"01.02.2024 9:00:30";0;2;45323375347,2
"PT_in";"01.02.2024 9:01:00";5,3;0;45323375694,4
"PT_in";"01.02.2024 10:00:00";5,5;1;45323416666,7
"$RT_COUNT$";7;;;;
"""


def test_wincc(read_text, values_of):
    assert values_of(WINCC, unit="MPa") == {"PT_in": [5.4, 5.5], "PT_out": [-0.00043]}
    assert values_of(WINCC, "temperature", unit="degC") == {"TT_gas": [12.5]}
    assert values_of(WINCC, unit="MPa", columns=["pt_o*"]) == {"PT_out": [-0.00043]}
    readings = read_text(WINCC, unit="MPa")
    assert str(readings.frame["time"][0]) == "2024-02-01 09:00:00+00:00"
    assert sorted([*readings.frame["line"], *readings.rejected["line"]]) == list(range(2, 9))
    with pytest.raises(InputError, match="Did you mean 'PT_in'"):
        read_text(WINCC, unit="MPa", columns="PT-in")


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Quality", "Good", "Suspect"),
        ("DataQuality", "Good NonSpecific", "Bad Comm Failure"),
        ("Quality", "192", "0"),
        ("Quality", "216", "64"),
        ("quality_code", "0xC0", "0x18"),
        ("dataintegrity", "192", "600"),
        ("Quality", "100", "0"),
        ("Quality", "1", "0"),
        ("Status", "0", "-246"),
        ("StatusCode", "0", "2147483648"),
        ("Status", "High alarm", "Sensor fault"),
        ("Questionable", "False", "True"),
        ("IsGood", "True", "False"),
        ("Якість", "Добре", "Погано"),
    ],
)
def test_quality(read_text, header, good, bad):
    rows = (f"K7;5.4;{good}", f"K7;9.9;{bad}", f"K7;5.5;{good}")
    readings = read_text(wide(f"Tagname;Value;{header}", *rows), unit="MPa")
    assert readings.frame["value"].tolist() == [5.4, 5.5]
    assert readings.rejected[["line", "reason"]].to_numpy().tolist() == [[3, "bad quality"]]


def test_unknown_quality_codes_need_where(read_text, values_of):
    text = wide("P (MPa);Quality", "5.4;3", "9.9;2", "5.5;3")
    with pytest.raises(InputError, match="`where`"):
        read_text(text)
    assert values_of(text, where={"Quality": 3}) == {"P": [5.4, 5.5]}


def test_each_column_has_its_own_quality(values_of):
    text = wide(
        "A (MPa);A Quality;B (MPa);B Quality;Pump status", "1;Good;2;Bad;Fault", "3;Bad;4;Good;OK"
    )
    assert values_of(text) == {"A": [1], "B": [4]}


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(
            "Tag,Timestamp,Value,Units\nK7,13-Jan-24 10:00:00,54,bar\n"
            "K8,13-Jan-24 10:00:00,9,degC\n"
            "K7,13-Jan-24 10:01:00,Shutdown,\nK7,13-Jan-24 10:02:00,5500,kPa\n",
            id="PI",
        ),
        pytest.param(
            "[Data]\nTagname,TimeStamp,Value,DataQuality\nK7,01/13/2024 10:00:00.000,5.4,Good\n"
            "K7,01/13/2024 10:01:00.000,5.5,Good\n",
            id="Proficy",
        ),
        pytest.param(
            "tagpath,intvalue,floatvalue,stringvalue,dataintegrity,t_stamp\n"
            "K7,,5.4,,192,1705140000000\nK7,,5.5,,192,1705140060000\n",
            id="Ignition",
        ),
        pytest.param(
            "t_stamp,K7\n2024-01-13 10:00:00.0,5.4\n2024-01-13 10:01:00.0,5.5\n", id="Ignition wide"
        ),
        pytest.param(
            "K7 Time;K7 ValueY\n13.01.2024 10:00;5,4\n13.01.2024 10:01;5,5\n", id="WinCC trend"
        ),
        pytest.param(
            "Tag: K7\nTime,Value\n2024-01-13 10:00,5.4\n2024-01-13 10:01,5.5\n", id="tag above"
        ),
        pytest.param(
            "K7,2024-01-13 10:00,5.4,Good\nK7,2024-01-13 10:01,5.5,Good\n"
            "K7,2024-01-13 10:02,9,Bad\n",
            id="no header",
        ),
        pytest.param(
            "Тег;Дата;Время;Значение\nK7;13.01.2024;10:00;5,4\nK7;13.01.2024;10:01;5,5\n",
            id="Russian",
        ),
    ],
)
def test_historians(values_of, text):
    assert values_of(text, unit="MPa") == {"K7": [5.4, 5.5]}


def test_tags_under_a_header_that_is_not_known(values_of):
    rows = [f"{tag},2024-01-13 10:0{m},{v}" for m in range(3) for tag, v in (("N", 5), ("S", 6))]
    found = values_of("\n".join(["Messstelle,Zeit,Druck (MPa)", *rows]))
    assert found == {"N": [5] * 3, "S": [6] * 3}


def test_a_unit_over_mixed_tags_is_not_that_of_a_flow(values_of):
    text = wide("Tag;Value (MPa)", "PT-1;5.4", "FT-1;120", "TT-1;12")
    assert values_of(text) == {"PT-1": [5.4]}


def test_each_series_with_its_own_times(read_text):
    text = (
        "A Time;A ValueY;B Time;B ValueY\n13.01.2024 10:00;1;14.01.2024 11:00;2\n"
        "13.01.2024 10:05;3;;\n"
    )
    frame = read_text(text, unit="MPa").frame
    assert list(zip(frame["series"], frame["time"].dt.day, strict=True)) == [
        ("A", 13),
        ("A", 13),
        ("B", 14),
    ]


def test_depths_in_a_column_are_never_pooled(read_text):
    rows = [f"2024-01-1{day},{depth},{day}" for day in (3, 4) for depth in (50, 100)]
    frame = read_text("\n".join(["Date,Depth (cm),Temperature (degC)", *rows]), "temperature").frame
    assert frame.groupby("series")["depth"].agg(list).to_dict() == {
        "0.5 m": [0.5] * 2,
        "1 m": [1] * 2,
    }


def test_depths_as_names_under_a_band(read_text):
    text = ",Temperature (°C),\nDate,0.5 m,1.0 m\n2024-01-13,1,2\n2024-01-14,3,4\n"
    assert read_text(text, "temperature").frame["depth"].tolist() == [0.5, 0.5, 1, 1]
    text = "Date/Depth (m),0.5,1.0\n2024-01-13,1,2\n2024-01-14,3,4\n"
    assert read_text(text, "temperature", unit="degC").frame["depth"].tolist() == [0.5, 0.5, 1, 1]


GEOPRECISION = (
    "Logger: #E50AA2 'T2NODE_STR' - Expander for GP5W - (V2.7, Jan 12 2016)\r\r\n"
    "Delta Time: 666 secs\r\r\n"
    "No,Time,#1:oC,#2:oC,#HK-Bat:V,#HK-Temp:oC\r\r\n"
    "(Parameter changed)\r\r\n"
    "1,20.06.2016 16:00:00,1.25,-0.5,3.616,32.69\r\r\n"
    "2,20.06.2016 17:00:00,(NoResponse),-0.6\r\r\n"
    "(Reset)\r\r\n"
    "3,20.06.2016 18:00:00,1.5,-0.7\r\r\n"
)


def test_geoprecision(read_text):
    readings = read_text(GEOPRECISION, "temperature", depths={"#1": "50 cm", "#2:oC": "1 m"})
    assert readings.frame[["series", "depth", "value", "line"]].to_numpy().tolist() == [
        ["#1 E50AA2", 0.5, 1.25, 5],
        ["#1 E50AA2", 0.5, 1.5, 8],
        ["#2 E50AA2", 1, -0.5, 5],
        ["#2 E50AA2", 1, -0.6, 6],
        ["#2 E50AA2", 1, -0.7, 8],
    ]
    assert readings.rejected["line"].tolist() == [6, 7]


def toa5(names, units, *rows):
    head = [
        '"TOA5","Site","CR1000","1","OS","CPU:a.CR1","2","Soil"',
        f'"TIMESTAMP","RECORD",{names}',
    ]
    return "\n".join([*head, f'"TS","RN",{units}', '"","","Avg","Avg"', *rows, ""])


def test_joined_downloads_with_columns_in_another_order(values_of):
    first = toa5('"A","B"', '"Deg C","Deg C"', '"2024-01-13 10:00:00",1,1,2')
    second = toa5('"B","A"', '"Deg C","Deg F"', '"2024-01-13 11:00:00",2,4,41')
    assert values_of(first + second, "temperature") == {"A": [1, 5], "B": [2, 4]}


def test_blocks_of_one_tag_each(values_of):
    text = "".join(f"Tag: {tag}\n{wide('Value (MPa)', n, n)}\n" for tag, n in (("A", 1), ("B", 2)))
    assert values_of(text) == {"A": [1, 1], "B": [2, 2]}


def test_hobo_with_two_probes_in_fahrenheit(read_text):
    text = (
        '"Plot Title: 7"\n'
        '"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 7, SEN S/N: 7, LBL: 10cm)",'
        '"Temp, °F (LGR S/N: 7, SEN S/N: 7, LBL: 50cm)"\n1,01/13/24 11:00:00 PM,41,50\n'
    )
    frame = read_text(text, "temperature").frame
    assert frame["value"].tolist() == pytest.approx([5, 10])
    assert frame["depth"].tolist() == [0.1, 0.5]
    assert str(frame["time"][0]) == "2024-01-14 04:00:00+00:00"


def test_a_temperature_difference_has_no_offset(read_text):
    frame = read_text(wide("Temperature difference (°F)", "18"), "temperature").frame
    assert (frame["quantity"][0], frame["value"][0]) == ("temperature_difference", 10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (wide("P (MPa)", "Bad", "Bad"), "none of its readings is usable"),
        (wide("P (MPa)", "5400", "5500"), "check `unit`"),
        (wide("T (degC)", "5"), "no pressure readings"),
        ("P (MPa)\n5.4\n5.5\n", "time_column"),
        ("Time,P (MPa)\n", "no rows"),
        ("", "empty"),
    ],
)
def test_files_with_nothing_to_read(read_text, text, cause):
    with pytest.raises(InputError, match=f"export.csv.*{cause}"):
        read_text(text)


@pytest.mark.parametrize(
    "header",
    [
        "Temp, (*C)",
        "Temp, °C, probe 2",
        "Temp, Â°C",
        "Temp, \ufffdC",
        "Ch: 1 - Temperature   (°C)",
        "SoilTempC",
    ],
)
def test_degrees_as_loggers_and_wrong_encodings_leave_them(read_text, header):
    assert read_text(wide(header, "5"), "temperature").frame["value"].tolist() == [5]


@pytest.mark.parametrize(
    "order", [lambda row: row[1], lambda row: row[0]], ids=["by time", "by tag"]
)
def test_tags_with_an_unknown_header_and_their_own_times(values_of, order):
    rows = sorted(((f"K{n % 2}", f"2024-01-13 10:{n:02}", n % 2) for n in range(12)), key=order)
    text = "Ort,Zeit,Druck (MPa)\n" + "".join(f"{tag},{time},{n}\n" for tag, time, n in rows)
    assert values_of(text) == {"K0": [0] * 6, "K1": [1] * 6}


def test_a_state_does_not_split_a_series(values_of):
    rows = [f"5;{'Running' if n < 6 else 'Stopped'}" for n in range(12)]
    assert values_of(wide("P (MPa);Mode", *rows)) == {"P": [5] * 12}


def test_stamps_coarser_than_the_readings(read_text):
    def text(second_level):
        rows = [f"2024-01-13 10:{n // 2:02},{n / 100 + second_level * (n % 2)}" for n in range(60)]
        return "\n".join(["Time,P (MPa)", *rows, ""])

    readings = read_text(text(0))
    assert len(readings.frame) == len(readings.rejected) == 30
    assert "lost their seconds" in readings.warnings[0]
    with pytest.raises(InputError, match="mixes sensors"):
        read_text(text(1))


def test_a_sensor_that_died_keeps_its_earlier_readings(values_of):
    assert values_of(wide("T (degC)", "1", *["-273.15"] * 3), "temperature") == {"T": [1]}


def test_kelvin_under_a_celsius_header_is_doubted(read_text):
    assert "check `unit`" in read_text(wide("T (degC)", "275"), "temperature").warnings[0]


def test_a_description_says_what_an_opaque_tag_measures(values_of):
    text = wide("Tag;Description;Value", "A1;Inlet pressure;5.4", "A2;Gas temperature;5.6")
    assert values_of(text, unit="MPa") == {"A1": [5.4]}


@pytest.mark.parametrize("head", ["Time,A,B\nDepth (cm),50,100", "Depth (cm),50,100\nTime,A,B"])
def test_a_row_of_depths(read_text, head):
    frame = read_text(f"{head}\n2024-01-13,1,2\n", "temperature", unit="degC").frame
    assert frame[["series", "depth"]].to_numpy().tolist() == [["A", 0.5], ["B", 1]]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("Good", "True", "False"), ("Qual", "1", "0"), ("Q", "192", "24"), ("QualityFlag", "G", "B")],
)
def test_quality_under_short_names(values_of, header, good, bad):
    rows = (f"K7;5.4;MPa;{good}", f"K7;0;MPa;{bad}", f"K7;5.5;MPa;{good}")
    assert values_of(wide(f"Name;Value;UnitsAbbreviation;{header}", *rows)) == {"K7": [5.4, 5.5]}


def test_opc_codes_beside_each_tag(values_of):
    text = wide("PT1 (MPa);PT1.Q;PT2 (MPa);PT2.Q", "1;192;2;192", "0;0;3;192", "1;192;4;192")
    assert values_of(text) == {"PT1": [1, 1], "PT2": [2, 3, 4]}


def test_limits_and_controller_signals_are_not_pressures(values_of):
    header = "PIC1.PV;PIC1.OP;PIC1.MODE;PT1.HH;PT1_HiLim;MAOP (bar);Ambient pressure (hPa)"
    assert values_of(wide(header, "5.4;40;1;7;7;75;1013"), unit="MPa") == {"PIC1.PV": [5.4]}


@pytest.mark.parametrize("name", ["Pabs", "Рабс"])
def test_symbols_of_absolute_pressure(values_of, name):
    assert values_of(wide(f"{name}, MPa", "5.4")) == {name: [5.298675]}


def test_sensors_whose_names_look_like_times(values_of):
    text = wide("Ts (°C);TS_1_1;DT (°F);dT2 (°F)", "1;2;9;18")
    expected = {"Ts": [1], "TS_1_1": [2], "DT": [5], "dT2": [10]}
    assert values_of(text, "temperature", unit="degC") == expected


def test_the_height_of_an_air_sensor_is_no_depth(read_text):
    assert read_text(wide("AirT_2m (degC)", "5"), "temperature").frame["depth"].isna().all()


def test_a_unit_merged_across_columns(values_of):
    text = "Дата;Тиск, бар;\n;вхід;вихід\n2024-01-13;41;54\n"
    assert values_of(text) == {"Тиск": [4.1], "Тиск вихід": [5.4]}


def test_geoprecision_fg2(values_of):
    text = (
        "<FG2 'FG2-SHELL V3.9' NOW(UTC):21.06.2016 07:00:00>\n<LOGGER: $E50AA2>\n"
        "NO,TIME,#1(oC),#2(oC),HK-BAT(V),HK-TEMP(oC)\n1,20.06.2016 16:00:00,1.25,-0.5,3.6,32.6\n"
        "<NEW PAR>\n2,20.06.2016 17:00:00,(NoReply),-0.6\n<INFO: Decode OK, 2 Lines>\n"
    )
    assert values_of(text, "temperature") == {"#1 E50AA2": [1.25], "#2 E50AA2": [-0.5, -0.6]}


def test_joined_downloads_of_two_loggers_stay_apart(values_of):
    text = GEOPRECISION + GEOPRECISION.replace("E50AA2", "E50AA3")
    assert len(values_of(text, "temperature")) == 4


def test_other_probes_at_a_depth_are_not_temperatures(values_of):
    text = wide("ST_5cm;R_0.5m;SM_5cm;EC_5cm", "1;9.8;0.3;0.1")
    assert values_of(text, "temperature", unit="degC") == {"ST_5cm": [1]}


def test_a_row_of_units_is_not_the_header(values_of):
    text = "Time,Ch1,Ch2,Ch3\nUnits,kΩ,°C,°C\n2024-01-13 10:00,9.8,1,2\n"
    assert values_of(text, "temperature") == {"Ch2": [1], "Ch3": [2]}
