"""The pipe on random soil, against direct simulation of the field."""

import math

import numpy as np
import pytest
from projects import write_raw
from pytest import approx
from scipy import integrate, signal
from scipy.special import ndtr

from pipefit import InputError, assess, refresh
from pipefit.correlation.models import MODELS
from pipefit.mechanics.winkler_beam import PeakLaw, SoilCorrelation, spectral_moments

DIAMETER, WALL, MODULUS, BED, WEIGHT = 1.02, 0.0112, 210e6, 1347, 35.27  # m and kN
INERTIA = math.pi / 64 * (DIAMETER**4 - (DIAMETER - 2 * WALL) ** 4)
STEP, LENGTH = 0.25, 1247


@pytest.fixture(scope="module")
def peaks():
    """The greatest settlement (mm) and bending stress (MPa) in each of 1,500 simulated pipes.

    The soil is a complex autoregression and the beam a finite-difference one, so neither shares
    a formula with the spectral method.
    """
    rng = np.random.default_rng(0)
    pole = np.exp((-0.4877 + 0.6431j) * STEP)
    size, margin = 6000, 500
    wavenumber = 2 * np.pi * np.fft.rfftfreq(size)
    second_difference = (2 * np.cos(wavenumber) - 2) / STEP**2
    flexibility = WEIGHT / (MODULUS * INERTIA * second_difference**2 + BED)
    inside = slice(margin, margin + round(LENGTH / STEP))
    found = []
    for _ in range(15):
        noise = rng.standard_normal((100, 2 * size)).view(complex)
        soil = signal.lfilter([math.sqrt(1 - abs(pole) ** 2)], [1, -pole], noise).real
        spectrum = np.fft.rfft(soil) * flexibility
        both = np.fft.irfft([spectrum, spectrum * second_difference])
        found.append(np.abs(both[..., inside]).max(axis=-1))
    settlement, curvature = np.hstack(found)
    return 1000 * settlement, MODULUS / 1000 * DIAMETER / 2 * curvature


def test_crossings_match_the_simulated_stress(case, peaks):
    hoop_per_pressure = (DIAMETER - 2 * WALL) / (2 * WALL)
    mean = 490 - 0.3 * hoop_per_pressure * 4.56 - 2.52 * 30.6
    std = math.hypot(49, 0.3 * hoop_per_pressure * 0.314, 2.52 * 10.2)
    simulated = ndtr((peaks[1] - mean) / std).mean()
    crossings, maxima = assess(case("soil-stress")).results
    assert crossings.pf == approx(simulated, rel=0.1)
    assert maxima.pf > 5 * simulated


@pytest.mark.parametrize("allowed", [24, 26])
def test_crossings_match_the_simulated_settlement(case, peaks, allowed):
    run = assess(case("soil-settlement", {"allowed_settlement": f"{allowed} mm"}))
    assert run.pf == approx((peaks[0] > allowed).mean(), rel=0.15)


def test_combined_stress_on_soil_matches_the_simulation(case, peaks):
    fixed = {"pressure": "6 MPa", "temperature_difference": "30 degC", "curvature": "-2e-4 1/m"}
    run = assess(case("soil-stress", fixed, limit_state="combined_stress", methods=["crossings"]))
    hoop = 6 * (DIAMETER - 2 * WALL) / (2 * WALL)
    along = 0.3 * hoop - 2.52 * 30 - 210e3 * DIAMETER / 2 * 2e-4 - peaks[1]
    stress = np.sqrt(hoop**2 + along**2 - hoop * along)
    assert run.pf == approx(ndtr((stress - 490) / 49).mean(), rel=0.03)


def test_every_method_takes_a_length_of_pipe(case):
    methods = ["crossings", "importance_sampling", "sorm", "form"]
    crossings, sampled, sorm, form = assess(case("soil-stress", methods=methods)).results
    assert sampled.interval[0] < crossings.pf < sampled.interval[1]
    assert sorm.pf == approx(crossings.pf, rel=0.05)
    assert form.beta == approx(crossings.beta, abs=0.1)


def test_a_random_wall_changes_the_beam_as_a_constant_one_does(case):
    def pf(wall):
        return assess(
            case("soil-settlement", {"wall_thickness": wall, "allowed_settlement": "40 mm"})
        ).pf

    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    mixed = weights @ [pf(f"{11.2 + 0.5 * node} mm") for node in nodes] / weights.sum()
    assert pf({"mean": "11.2 mm", "std": "0.5 mm"}) == approx(mixed, rel=0.01)


def test_the_absolute_maxima_formula_declines_where_it_has_no_meaning(case):
    short = assess(case("soil-stress", {"length": "5 m"})).results
    near = assess(case("soil-settlement", {"allowed_settlement": "10 mm"})).results
    for (crossings, maxima), reason in ((short, "too short"), (near, "above 1")):
        assert crossings.converged
        assert maxima.pf is None
        assert reason in maxima.reason


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("alpha", [0.003, 0.5])
def test_spectral_moments_match_adaptive_quadrature(model, alpha):
    soil = SoilCorrelation(model, alpha, 0.2)

    def moment(order):
        def density(w):
            return w**order * soil.spectrum(w) / (1 + (w / 0.19) ** 4) ** 2

        near = integrate.quad(density, 0, 5, points=[alpha, 0.2], epsabs=0, limit=200)[0]
        return near + integrate.quad(density, 5, np.inf, epsabs=1e-9 * near)[0]

    orders = [0, 2, 4, 6, 8]
    exact = [moment(order) for order in orders]
    assert spectral_moments(soil, 0.19, orders)[:, 0] == approx(exact, rel=1e-5, abs=0)


@pytest.mark.parametrize("crossings", [1e-3, 1, 127, 1e6])
def test_the_peak_law_is_consistent(crossings):
    law, scores = PeakLaw(crossings), np.linspace(-8, 30, 77)
    assert law.to_score(law.from_score(scores)) == approx(scores, abs=1e-4)
    low, high = law.interval(0.9)
    assert integrate.quad(law.pdf, low, high)[0] == approx(0.9)


def test_one_soil_gives_one_pf_however_its_modulus_was_measured(project, case):
    confined = np.random.default_rng(0).lognormal(2, 0.3, 40)
    rows = "".join(f"{value:.6f},{value * 26 / 35:.6f}\n" for value in confined)
    write_raw(project, "soil/rings.csv", f"Eoed [MPa],deformation modulus [MPa]\n{rows}")
    refresh(project.root)

    def run(quantity, poisson_ratio=0.3):
        soil = {
            "soil_modulus": {"law": f"soil/{quantity}/overall"},
            "soil_poisson_ratio": poisson_ratio,
            "bed_stiffness": None,
            "heterogeneity": None,
            "allowed_settlement": "15 mm",
        }
        sweep = {"soil_modulus": [f"{5 * (35 / 26 if 'oed' in quantity else 1)} MPa"]}
        return assess(case("soil-settlement", soil, sweep=sweep), project.root)

    free, held = run("deformation_modulus"), run("oedometer_modulus")
    assert 1e-12 < free.pf < 0.5
    assert held.pf == approx(free.pf, rel=0.01)
    assert held.row["sweep"][0]["pf"] == approx(free.row["sweep"][0]["pf"], rel=0.02)
    with pytest.raises(InputError, match="drained ratio"):
        run("oedometer_modulus", 0.5)
