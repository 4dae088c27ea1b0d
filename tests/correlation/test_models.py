import numpy as np
import pytest
from scipy import integrate

from pipefit.correlation.models import MODELS


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_formula_spectrum_and_scale_agree(model):
    parameters = (0.7, 1.1)[: len(model.parameters)]

    def rho(lag):
        return model.rho(lag, *parameters)

    assert rho(0.0) == 1
    assert model.scale(*parameters) == pytest.approx(2 * integrate.quad(rho, 0, 80, limit=200)[0])
    assert integrate.quad(model.spectrum, 0, np.inf, parameters)[0] == pytest.approx(1)
    for wavenumber in (0.3, 1.0, 2.5):
        transform = integrate.quad(rho, 0, 80, weight="cos", wvar=wavenumber)[0]
        assert model.spectrum(wavenumber, *parameters) == pytest.approx(2 / np.pi * transform)
