"""Tensile tests, soil moduli, surveys and histograms."""

import pytest

import pipefit
from pipefit import InputError


@pytest.mark.parametrize(
    ("quantity", "headers"),
    [
        (
            "yield_strength",
            "Rp0,2|Rp0.2|R_p0.2|Rp02|ReH|Re|Rt0.5|YS|0.2% YS|σт|σ0,2|0.2% proof stress|"
            "YieldStrength",
        ),
        (
            "yield_strength",
            "Межа плинності|Границя текучості σт|Предел текучести|Yield Rp0.2|"
            "Tensile stress at Yield (Offset 0.2 %)",
        ),
        ("yield_strength", "Tensile yield strength|Yield strength at 0.5% strain|fy"),
        (
            "tensile_strength",
            "Rm|UTS|TS|σв|Межа міцності|Тимчасовий опір|Временное сопротивление|Предел прочности",
        ),
        (
            "tensile_strength",
            "Ultimate strength|Tensile strength Rm|Tensile stress at Maximum Load|fu",
        ),
    ],
)
def test_names_of_strengths(values_of, quantity, headers):
    for header in headers.split("|"):
        assert values_of(f"No;{header}, N/mm²\n1;466\n", "tensile") == {quantity: [466]}, header


@pytest.mark.parametrize(
    ("quantity", "headers"),
    [
        (
            "elongation",
            "A|A5|A50|A80mm|δ5|El|Total elongation|Відносне видовження|Относительное удлинение",
        ),
        ("reduction_of_area", "Z|ψ|RA|Reduction in area|Відносне звуження|Относительное сужение"),
    ],
)
def test_names_of_ductilities(values_of, quantity, headers):
    for header in headers.split("|"):
        assert values_of(f"No;{header} (%)\n1;23,5\n", "tensile") == {quantity: [23.5]}, header


def test_limits_ratios_and_other_columns_are_passed_over(values_of):
    header = (
        "SMYS (MPa);Min yield (MPa);YS/UTS;Yield load (kN);Ag (%);Elongation at yield (%);"
        "E (GPa);Mn (%);Al (%);Ultimate elongation (mm);YS (ksi)"
    )
    found = values_of(f"{header}\n360;360;0.8;90;12;0.4;206;1.2;0.03;11;60\n", "tensile")
    assert found == {"yield_strength": [pytest.approx(413.685, abs=1e-3)]}


@pytest.mark.parametrize(
    "header",
    [
        "Specimen;Mill;Grade;Specification;Heat No.;Lot;Year made;Years in service;"
        "Test temperature (°F);YS (MPa)",
        "Зразок;Виробник;Марка сталі;ТУ;№ плавки;Партія;Рік виготовлення;"
        "Термін експлуатації, років;Температура випробування, °F;σт, МПа",
        "№ образца;Завод-изготовитель;Марка стали;ГОСТ;Плавка;Партия;Год выпуска;"
        "Срок эксплуатации, лет;Т исп, °F;σт, МПа",
    ],
)
def test_attributes(read_text, header):
    frame = read_text(f"{header}\n7;ХТЗ;17Г1С;14-3-109;0471;L2;1978;35;68;466\n", "tensile").frame
    assert frame.iloc[0]["value":"test_temperature"].to_dict() == {
        **{"value": 466, "line": 2, "specimen": "7", "manufacturer": "ХТЗ", "grade": "17Г1С"},
        **{"specification": "14-3-109", "heat": "0471", "batch": "L2", "year_made": 1978},
        **{"years_in_service": 35, "test_temperature": 20},
    }


def test_doubtful_rows_are_flagged_with_their_line(read_text):
    text = (
        "Rp0.2 (MPa),Rm (MPa),Test temp (C)\n460,661,RT\n470,6661,20\n700,650,20\n46,655,20\n"
        "300,500,300\n"
    )
    readings = read_text(text, "tensile")
    flagged = readings.frame.dropna(subset="flag")
    assert sorted(zip(flagged["line"], flagged["value"], strict=True)) == [
        (3, 6661),
        (4, 650),
        (4, 700),
        (5, 46),
    ]
    for line in (3, 4, 5, 6):
        assert any(f"line {line}" in warning for warning in readings.warnings)


@pytest.mark.parametrize(
    "footer",
    [
        "Mean,470\n",
        "Total,1410\nStd. dev.,10\n",
        "Середнє,470\n",
        ",470\n",
        ",1410\n",
        "x̄,470\ns,10\nν,2.1\n",
        "Mean (n=3),470\n",
        "Average yield,470\n",
    ],
)
def test_summary_rows_are_not_specimens(read_text, footer):
    readings = read_text(f"Specimen,YS (MPa)\nA,460\nB,470\nC,480\n{footer}", "tensile")
    assert readings.frame["value"].tolist() == [460, 470, 480]
    assert set(readings.rejected["reason"]) == {"a summary row"}


def test_a_first_specimen_with_no_result_is_accounted_for(read_text):
    readings = read_text("Specimen,YS (MPa)\nA,broke in grips\nB,470\n", "tensile")
    assert (readings.frame["line"].tolist(), readings.rejected["line"].tolist()) == ([3], [2])


def test_the_upper_yield_point_fills_in_for_the_proof_stress(values_of):
    text = "ReL (MPa),ReH (MPa),Rp0.2 (MPa)\n440,450,\n,,470\n"
    assert sorted(values_of(text, "tensile")["yield_strength"]) == [450, 470]


@pytest.mark.parametrize(
    "text",
    [
        "Heat:\t4711\nRp0.2:\t466.5\tMPa\nRm:\t999\tMPa\nTime\tForce\tElongation\ns\tkN\t%\n"
        "0\t0\t0\n1\t5\t0.1\n",
        '"Heat",4711,""\n"Rp0.2",466.5,"MPa"\n"Rm",999,"MPa"\n"Strain","Stress"\n"%","MPa"\n'
        "0,0\n1,5\n",
        "Heat: 4711\nRp0,2: 466,5 MPa\nRm = 999 MPa\n",
        "Heat;4711\nRp0,2 [MPa];466,5\nRm [MPa];999\n",
        "Parameter;Unit;Value\nHeat;;4711\nRp0,2;MPa;466,5\nRm;MPa;999\n",
        "Heat,4711\n\nRp0.2,Rm\nMPa,MPa\n466.5,999\n\nTime,Load,Tensile stress\ns,kN,MPa\n"
        "0,0,0\n1,2,3\n2,4,6\n",
        "Strain (%),Stress (MPa)\n0,0\n1,5\n\nHeat,4711\nYield strength (MPa),466.5\n"
        "UTS (MPa),999\n",
        "Yield strength: 466.5 MPa\nTensile strength: 999 MPa\nHeat: 4711\nStrain Stress\n"
        "0 0\n1 5\n",
        "Rp0.2 (MPa)   Rm (MPa)   Heat\n466.5         999        4711\n",
    ],
)
def test_one_specimen_a_file(read_text, text):
    frame = read_text(text, "tensile").frame
    assert frame[["quantity", "value", "heat"]].to_numpy().tolist() == [
        ["yield_strength", 466.5, "4711"],
        ["tensile_strength", 999, "4711"],
    ]


def test_specimens_side_by_side(read_text):
    frame = read_text("Specimen,A,B,C\nYS (MPa),460,,480\nUTS (MPa),600,610,620\n", "tensile").frame
    assert list(zip(frame["specimen"], frame["value"], strict=True)) == [
        *(("A", 460), ("C", 480)),
        *(("A", 600), ("B", 610), ("C", 620)),
    ]


def test_a_table_for_each_mill(read_text):
    text = "".join(
        f"Mill: {mill}\nSpecimen,YS (MPa)\n1,{n}\n2,{n}\n\n" for mill, n in (("A", 460), ("B", 480))
    )
    frame = read_text(text, "tensile").frame
    assert frame.groupby("manufacturer")["value"].sum().to_dict() == {"A": 920, "B": 960}


@pytest.mark.parametrize(
    "header",
    ["Strain (%),Stress (MPa)", "Elongation (%),Force (kN)", "Time (s),Tensile stress (MPa)"],
)
def test_a_bare_curve_is_refused(read_text, header):
    with pytest.raises(InputError, match="bare load curve"):
        read_text(f"{header}\n0,0\n0.1,200\n0.2,400\n", "tensile")


def test_hints_name_what_the_file_does_not(read_text, values_of):
    text = "Side,Run,K\nweld,1,46\nbase,1,47\nweld,2,48\n"
    with pytest.raises(InputError, match="`columns`"):
        read_text(text, "tensile")
    with pytest.raises(InputError, match="`quantity`"):
        read_text(text, "tensile", columns="K", unit="ksi")
    hints = {"columns": "K", "quantity": "yield_strength"}
    with pytest.raises(InputError, match="`unit`"):
        read_text(text, "tensile", **hints)
    hints["unit"] = "MPa"
    assert values_of(text, "tensile", where="Side=weld", **hints) == {"yield_strength": [46, 48]}
    frame = read_text(text, "tensile", group_by=["Side", "Run"], **hints).frame
    assert frame["group"].tolist() == ["weld, 1", "base, 1", "weld, 2"]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Chainage", ("147+250", "148+005,5"), (147_250, 148_005.5)),
        ("Пікет", ("ПК 12+50", "ПК13+5"), (1250, 1305)),
        ("Station (ft)", ("12+50", "13+00"), (381, 396.24)),
        ("Chainage (km)", ("3280,02", "3280,04"), (3_280_020, 3_280_040)),
        ("KP", ("1.5", "1.52"), (1500, 1520)),
        ("Відстань, м", ("0", "20"), (0, 20)),
        ("x (m)", ("0", "20"), (0, 20)),
        ("Easting (m);Northing (m)", ("300000;5000000", "300030;5000040"), (0, 50)),
        ("Lat;Lon", ("0;30", "0;30.01"), (0, 1113.195)),
    ],
)
def test_positions(read_text, header, cells, expected):
    frame = read_text(f"{header};E (MPa)\n{cells[0]};8\n{cells[1]};13\n", "soil").frame
    assert frame["position"].tolist() == pytest.approx(expected, abs=1e-3)
    assert frame["value"].tolist() == [8, 13]


@pytest.mark.parametrize(
    ("header", "hints"),
    [("Chainage (m)", {}), ("x (m)", {}), ("Chainage", {"unit": {"Chainage": "m"}})],
)
def test_a_chainage_that_may_be_thousands_of_metres_draws_a_warning(read_text, header, hints):
    text = f"{header};E (MPa)\n147.050;8\n147.070;9\n"
    doubtful = read_text(text, "soil", **hints)
    assert doubtful.frame["position"].tolist() == [147.05, 147.07]
    assert "may be 147.05 or 147050" in doubtful.warnings[0]
    settled = read_text(text, "soil", decimal=",", **hints)
    assert settled.frame["position"].tolist() == [147_050, 147_070]
    assert not settled.warnings


def test_kilometres_and_depths_with_three_decimals_draw_no_warning(read_text):
    readings = read_text("Chainage (km);Depth (m);E (MPa)\n147,050;1,250;8\n", "soil")
    assert readings.frame["position"].tolist() == [147_050]
    assert not readings.warnings


def test_points_are_projected_on_to_a_bent_route(read_text):
    text = "E (m),N (m),Модуль деформации (кгс/см2)\n40,5,100\n103,60,100\n100,130,100\n"
    frame = read_text(text, "soil", route=[(0, 0), (100, 0), (100, 100)]).frame
    assert frame["position"].tolist() == [40, 160, 230]
    assert frame["value"].tolist() == pytest.approx([9.80665] * 3)
    with pytest.raises(InputError, match="from `route`"):
        read_text(text, "soil", route=[(5e5, 5e5), (5e5, 5.001e5)])


def test_a_position_with_no_unit_is_not_guessed(read_text):
    readings = read_text("chainage,E (MPa)\n0,8\n20,9\n", "soil")
    assert readings.frame["position"].isna().all()
    assert "no unit of length" in readings.warnings[0]


def test_compressibility_is_inverted(values_of):
    assert values_of("mv (m2/MN)\n0.25\n0\n", "soil") == {"oedometer_modulus": [4]}


AGS = """\
"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_REM","LOCA_NATE","LOCA_NATN"
"UNIT","","","m","m"
"DATA","BH1","Moved 2 m,
""soft"" ground","1000","2000"
"DATA","BH2","","1030","2040"

"GROUP","CONS"
"HEADING","LOCA_ID","SAMP_TOP","CONS_INCN","CONS_INCF","CONS_INMV"
"UNIT","","m","","kPa","m2/MN"
"DATA","BH1","2.00","1","50","0.5"
"DATA","BH1","2.00","2","100","0.25"
"DATA","BH1","2.00","3","200","0.2"
"DATA","BH1","2.00","4","50","0.01"
"DATA","BH1","2.00","5","100","0.02"
"DATA","BH2","3.00","2","160","0.1"
"DATA","BH2","3.00","1","80","0.4"
"""


def test_ags(read_text, values_of):
    readings = read_text(AGS, "soil")
    columns = ["value", "position", "depth", "line"]
    assert readings.frame[columns].to_numpy().tolist() == [[4, 0, 2, 12], [10, 50, 3, 16]]
    reasons = dict(zip(readings.rejected["line"], readings.rejected["reason"], strict=True))
    assert (reasons[14], reasons[15], len(reasons)) == ("an unloading step", "a reloading step", 5)
    assert values_of(AGS, "soil", oedometer_stress="0.05 MPa") == {"oedometer_modulus": [2, 2.5]}
    with pytest.raises(InputError, match="no oedometer results"):
        read_text(AGS.replace("CONS", "GEOL"), "soil")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Joint,OD (in),WT (in),Nominal WT (in)\n1,40,0.5,0.562\n",
            {"outer_diameter": [1016], "wall_thickness": [12.7]},
        ),
        (
            "Діаметр, мм;Товщина стінки, мм\n1020;11,8\n",
            {"outer_diameter": [1020], "wall_thickness": [11.8]},
        ),
        ("Thickness, mm\n11,8\n12,1\n12\n", {"wall_thickness": [11.8, 12.1, 12]}),
        (
            "t1 (mm),t2 (mm),t min (mm),Mean thickness (mm)\n11,12,11,11.5\n",
            {"wall_thickness": [11, 12]},
        ),
        ("WT (mm),WT (in),Inner diameter (mm)\n12.7,0.5,990\n", {"wall_thickness": [12.7]}),
        (
            "No.,Min thickness (mm),Max thickness (mm)\n1,11,12\n2,10,13\n",
            {"wall_thickness": [11, 10, 12, 13]},
        ),
        (",Wall thickness (mm),\nJoint,Top,Bottom\n1,11,12\n", {"wall_thickness": [11, 12]}),
    ],
)
def test_surveys(values_of, text, expected):
    assert values_of(text, "geometry") == expected


def test_a_deep_pit_is_not_a_typing_slip(read_text):
    frame = read_text("WT (mm)\n12\n12.1\n1.9\n11.9\n121\n", "geometry").frame
    assert frame["flag"].notna().tolist() == [False, False, False, False, True]


def test_published_histograms(published):
    frame = pipefit.read(published / "diameter-histogram.csv", "geometry").frame
    assert (frame["quantity"][0], frame["count"].sum(), frame["lower"][0]) == (
        "outer_diameter",
        3000,
        813,
    )
    frame = pipefit.read(published / "temperature-histogram.csv", "temperature").frame
    assert (frame["quantity"][0], frame["count"].sum()) == ("temperature_difference", 357)


@pytest.mark.parametrize(
    ("text", "kind", "hints"),
    [
        ("from (bar),to (bar),count\n50,60,3\n40,50,7\nTotal,,10\n", "pressure", {}),
        (
            "lower,upper,frequency\n4,5,7\n5,6,3\n",
            "tensile",
            {"quantity": "yield_strength", "unit": "MPa"},
        ),
        ("lower edge,upper edge,count\n4,5,7\n5,6,3\n", "temperature", {"unit": "degC"}),
        ("Modulus (MPa);Count\n4-5;7\n5 – 6;3\n", "soil", {}),
        ("Товщина від, мм;Товщина до, мм;Кількість\n4;5;7\n5;6;3\n", "geometry", {}),
        ("wall_thickness_from_mm,wall_thickness_to_mm,n\n4,5,7\n5,6,3\n", "geometry", {}),
    ],
)
def test_histograms_of_any_kind(read_text, text, kind, hints):
    frame = read_text(text, kind, **hints).frame
    assert frame[["lower", "upper", "count"]].to_numpy().tolist() == [[4, 5, 7], [5, 6, 3]]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("4,5,7\n4.5,6,3", "line 3: the bin overlaps"),
        ("4,5,0.7\n5,6,0.3", "line 2: the count is not a whole number"),
        ("4,5,7\n5,,3\n6,7,1", "line 3: the bin lacks an edge"),
        ("5,4,7", "line 2: the bin's lower edge"),
        ("4,5,0", "every count"),
    ],
)
def test_a_faulty_histogram_is_refused(read_text, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_text(f"from (MPa),to (MPa),count\n{rows}\n")


def test_several_specimens_one_after_another(read_text):
    text = "Heat: 7\n" + "".join(f"Specimen: S{n}\nRm: 60{n} MPa\n" for n in (1, 2))
    frame = read_text(text, "tensile").frame
    assert frame[["specimen", "heat", "value"]].to_numpy().tolist() == [
        ["S1", "7", 601],
        ["S2", "7", 602],
    ]


def test_limits_beside_a_result_are_not_specimens(read_text, values_of):
    text = "Parameter;Unit;Min;Actual;Max\nRp0,2;MPa;360;466;530\nRm;MPa;460;598;760\n"
    assert values_of(text, "tensile") == {"yield_strength": [466], "tensile_strength": [598]}
    with pytest.raises(InputError, match="several values"):
        read_text("Rp0,2;466;360;MPa\nRm;598;460;MPa\n", "tensile")


@pytest.mark.parametrize(
    "text",
    [
        "Heat,Yield strength (MPa),\n,required,actual\nH7,360,466\n",
        ",Requirements,Results\nHeat,YS (MPa),YS (MPa)\nH7,360,466\n",
        'Specimen properties : Width,"12",mm\nResults : Yield strength,"466",MPa\n',
    ],
)
def test_certificates(values_of, text):
    assert values_of(text, "tensile") == {"yield_strength": [466]}


def test_another_table_below_is_not_read_as_more_rows(read_text):
    readings = read_text("Specimen,YS (MPa)\nS1,466\nS2,470\nSpecimen,HV10\nS1,190\n", "tensile")
    assert readings.frame["value"].tolist() == [466, 470]
    assert readings.rejected["line"].tolist() == [5]
    assert "table at line 4" in readings.warnings[0]


def test_a_description_does_not_make_a_summary(values_of):
    text = "Borehole,E (MPa),Soil\nB1,8,loose\nB2,13,average density\n"
    assert values_of(text, "soil") == {"deformation_modulus": [8, 13]}


@pytest.mark.parametrize(
    "header",
    [
        "Yield max (MPa);Yield actual (MPa);Weld tensile strength (MPa);Tensile actual (MPa)",
        "Max yield strength (MPa);Y.S. (MPa);Max tensile strength (MPa);T.S. (MPa)",
    ],
)
def test_upper_limits_and_welds_yield_to_plain_results(values_of, header):
    found = values_of(f"{header}\n635;500;760;600\n635;;760;601\n", "tensile")
    assert found == {"yield_strength": [500], "tensile_strength": [600, 601]}


def test_attributes_as_people_type_them(read_text):
    text = (
        "Mill;Grade;Age (months);YS (MPa)\nMill A;X60;120;500\nMILL A;;6;501\nMill A;;2 years;502\n"
    )
    readings = read_text(text, "tensile")
    assert readings.frame["manufacturer"].tolist() == ["Mill A"] * 3
    assert readings.frame["years_in_service"].tolist() == [10, 0.5, 2]
    assert "'Grade' is blank at lines 3, 4" in readings.warnings[1]


def test_percentages_stored_as_fractions(read_text, values_of):
    text = "No;A (%)\n1;0.25\n"
    assert 'elongation = "fraction"' in read_text(text, "tensile").warnings[-1]
    assert values_of(text, "tensile", unit={"elongation": "fraction"}) == {"elongation": [25]}


@pytest.mark.parametrize(
    "text",
    [
        "e;E\n0.7;10\n",
        "E;N;Modulus\n500000;5400000;10\n",
        "km;m;E\n147;50;10\n",
        "Pressuremeter modulus;Deformation modulus\n5;10\n",
    ],
)
def test_what_only_looks_like_the_modulus(values_of, text):
    assert values_of(text, "soil", unit="MPa") == {"deformation_modulus": [10]}


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("km;m", ("147;950", "148;0"), [147_950, 148_000]),
        ("Пікет;Плюс", ("12;50", "13;"), [1250, 1300]),
        ("км;ПК;+", ("147;2;50", "147;3;0"), [147_250, 147_300]),
        ("км;ПК", ("14,7;147", "14,8;148"), [14_700, 14_800]),
        ("E;N", ("500000;5400000", "500030;5400040"), [0, 50]),
        ("Lat;Lon", ("0°00'00\"N;24°E", "0°01'00\"S;24°E"), [0, 1842.9]),
    ],
)
def test_positions_in_several_columns(read_text, header, rows, expected):
    text = f"{header};Modulus (MPa)\n" + "".join(f"{row};10\n" for row in rows)
    assert read_text(text, "soil").frame["position"].tolist() == pytest.approx(expected, abs=0.1)


def test_other_lengths_in_a_survey(values_of):
    header = "Defect diameter (mm);OD (mm);Weld thickness (mm);Original WT (mm);WT (mm)"
    found = values_of(f"{header}\n25;1020;15;12;11\n", "geometry")
    assert found == {"outer_diameter": [1020], "wall_thickness": [11]}


def test_classes_of_rounded_values_meet(read_text):
    text = "YS (MPa);Count;Frequency\n400-409;1;0,25\n410-419;2;0,5\n420-429;1;0,25\n"
    bins = read_text(text, "tensile").frame[["lower", "upper", "count"]].to_numpy().tolist()
    assert bins == [[399.5, 409.5, 1], [409.5, 419.5, 2], [419.5, 429.5, 1]]


def test_ranges_with_decimal_commas(values_of):
    assert values_of("Тиск, МПа;Частота\n4,0-4,2;5\n4,2-4,4;6\n") == {"pressure": [4.1, 4.3]}


def test_tallied_values_are_not_specimens(read_text):
    text = "Bin;YS (MPa);Number of specimens\n1;400;1\n2;410;9\n3;420;7\n4;430;2\n"
    with pytest.raises(InputError, match="no edges"):
        read_text(text, "tensile")
