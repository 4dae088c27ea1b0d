import pytest

from pipefit.plotting import words


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (4.56789, "4.568"),
        (-0.0, "0"),
        (-30.6, "−30.6"),
        (525600, "525,600"),
        (206000.4, "206,000"),
        (999.96, "1,000"),
        (0.001, "0.001"),
        (5.6187e-8, "5.62×10⁻⁸"),
        (9.999e-7, "1×10⁻⁶"),
        (float("inf"), "∞"),
        (float("nan"), "–"),
        (None, "–"),
    ],
)
def test_numbers(value, text):
    assert words.number(value) == text


def test_a_value_has_the_digits_that_its_scatter_warrants():
    assert words.measured(816.01934, 0.8129) == "816.019"
    assert words.measured(417.49, 25.3) == "417.5"
    assert words.measured(-0.0001, 25.3) == "0.0"
    assert words.measured(5.4, 0.0) == "5.4"


def test_a_share_is_not_rounded_to_none_or_all():
    shares = [words.percent(share).replace("\u00a0", " ") for share in (0, 2e-5, 0.99999, 1)]
    assert shares == ["0.0 %", "0.002 %", "> 99.9 %", "100.0 %"]


def test_exponents_are_typeset():
    assert words.typeset("Pf 5.62e-08 (beta 5.306)") == "Pf 5.62×10⁻⁸ (beta 5.306)"


def test_names_sort_by_their_numbers():
    names = ["-196", "-40", "20", "300", "T", "T_80cm", "T_150cm"]
    shuffled = [*names[3:], *names[2::-1]]
    assert sorted(shuffled, key=words.natural) == names
