"""Probability laws and failure probabilities of buried pipelines, from raw field files."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipefit.errors import InputError
from pipefit.version import VERSION as __version__

if TYPE_CHECKING:
    from pipefit.correlation.fitting import fit_correlation
    from pipefit.correlation.result import Correlation
    from pipefit.laws.base import Law
    from pipefit.laws.fitting import fit, fit_binned
    from pipefit.laws.kernel.law import KernelLaw
    from pipefit.laws.kernel_estimate import kde
    from pipefit.laws.result import Fit
    from pipefit.mechanics.burst import burst_pressure
    from pipefit.pipeline.assessment import Assessment, assess
    from pipefit.pipeline.direct import refresh
    from pipefit.pipeline.outcome import Outcome
    from pipefit.readers.reading import Readings, read
    from pipefit.reliability.interference import interference
    from pipefit.reliability.result import Reliability
    from pipefit.reliability.solvers import failure_probability
    from pipefit.series.regimes import split_regimes
    from pipefit.store.database import Database, open_database

__all__ = [
    "Assessment",
    "Correlation",
    "Database",
    "Fit",
    "InputError",
    "KernelLaw",
    "Law",
    "Outcome",
    "Readings",
    "Reliability",
    "__version__",
    "assess",
    "burst_pressure",
    "failure_probability",
    "fit",
    "fit_binned",
    "fit_correlation",
    "interference",
    "kde",
    "open_database",
    "read",
    "refresh",
    "split_regimes",
]

# Each name is imported on first use, so that the command line starts without scipy.
_HOMES = {
    "Assessment": "pipeline.assessment",
    "Correlation": "correlation.result",
    "Database": "store.database",
    "Fit": "laws.result",
    "KernelLaw": "laws.kernel.law",
    "Law": "laws.base",
    "Outcome": "pipeline.outcome",
    "Readings": "readers.reading",
    "Reliability": "reliability.result",
    "assess": "pipeline.assessment",
    "burst_pressure": "mechanics.burst",
    "failure_probability": "reliability.solvers",
    "fit": "laws.fitting",
    "fit_binned": "laws.fitting",
    "fit_correlation": "correlation.fitting",
    "interference": "reliability.interference",
    "kde": "laws.kernel_estimate",
    "open_database": "store.database",
    "read": "readers.reading",
    "refresh": "pipeline.direct",
    "split_regimes": "series.regimes",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pipefit' has no attribute '{name}'")
    return getattr(import_module(f"pipefit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
