import pint
import pytest

from pipefit import InputError
from pipefit.units import convert, parse_quantity


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("spellings", "meaning", "target"),
    [
        ("MPA|Мпа|N/mm²|Н/мм2|N/mm^2|MN/m2", "MPa", "kPa"),
        ("кгс/см²|kgf/cm2|ат", "kgf/cm**2", "MPa"),
        ("кгс/мм²", "kgf/mm**2", "MPa"),
        ("psi|psig|PSI (g)", "psi", "MPa"),
        ("ksi", "ksi", "MPa"),
        ("гПа|mbar", "hPa", "MPa"),
        ("ГПа", "GPa", "MPa"),
        ("мм рт. ст.", "mmHg", "MPa"),
        ("°F|Deg F|degF|℉", "degF", "degC"),
        ("K|kelvin", "K", "degC"),
        ("°С|ºC|oC|Cel|град. С", "degC", "degF"),
        ("in|inches", "inch", "mm"),
        ("mils", "thou", "mm"),
    ],
)
def test_the_table_agrees_with_pint(registry, spellings, meaning, target):
    expected = registry.Quantity(7.0, meaning).to(target).magnitude
    for spelling in spellings.split("|"):
        assert convert(7.0, spelling, target) == pytest.approx(expected, rel=1e-9), spelling


def test_absolute_pressure_and_differences():
    assert convert(1.01325, "bara", "MPa") == pytest.approx(0)
    assert convert(18.0, "degF", "degC", difference=True) == pytest.approx(10)
    assert convert(5400.0, "kPa", "MPa") == 5.4


def test_quantities():
    assert parse_quantity("1.02 m", "mm") == pytest.approx(1020)
    assert parse_quantity("2 furlong", "m") == pytest.approx(402.336, rel=1e-5)


@pytest.mark.parametrize("text", ["5", "5,4 MPa", "5 mm", "5 MPaa a", "MPa", "1e999 MPa"])
def test_bad_quantities(text):
    with pytest.raises(InputError):
        parse_quantity(text, "MPa")
