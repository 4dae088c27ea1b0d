"""The strengths that a tensile test's curve shows. Stresses are engineering ones, in MPa."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pipefit.arrays import Array

OFFSET, TOTAL_STRAIN = 0.002, 0.005
# In MPa. A crosshead's strain holds the machine's stretch too, which flattens the line.
_POSSIBLE_SLOPE, STEEL_SLOPE = (8e3, 400e3), (130e3, 280e3)
# The elastic line is first sought between these shares of Rm. The steepest is the truest.
_WINDOWS = ((0.05, 0.3), (0.1, 0.4), (0.2, 0.45), (0.05, 0.6))
_FEWEST_ELASTIC, _STRAIGHT = 4, 0.985
# The two readings on either side of the offset line may differ by this share of the stress.
_COARSEST = 0.06
# A yield drop is at least this deep, and lasts this share of the readings before the peak.
_DROP, _LASTING = 0.012, 0.01


@dataclass(frozen=True, eq=False)
class Curve:
    """A curve with its strengths; `fault` says why it has no proof strength.

    The elastic line is `slope` times (strain - `origin`).
    """

    stress: Array
    strain: Array | None
    rm: float
    rp02: float | None = None
    reh: float | None = None
    rt05: float | None = None
    slope: float | None = None
    origin: float = 0.0
    fault: str = ""

    @property
    def strengths(self) -> dict[str, float]:
        named = {"Rm": self.rm, "Rp0.2": self.rp02, "ReH": self.reh, "Rt0.5": self.rt05}
        return {name: value for name, value in named.items() if value is not None}

    @property
    def passes_its_peak(self) -> bool:
        """Whether the specimen was pulled on beyond its greatest load, and not just unloaded."""
        top = int(self.stress.argmax())
        if self.strain is None or self.rp02 is None:
            return top < len(self.stress) - 1
        return bool(np.nanmax(self.strain[top:]) > 1.03 * self.strain[top])


def evaluate(stress: Array, strain: Array | None, extensometer: bool = True) -> Curve:
    """Rm, and whichever of Rp0.2, ReH and Rt0.5 the curve supports.

    Parameters
    ----------
    stress : finite, in the order of the test.
    strain : as a fraction, or None.
    extensometer : false for a strain that is known to come from the crosshead.

    References
    ----------
    ISO 6892-1, clauses 11, 13 and 14.
    """
    top = int(stress.argmax())
    curve = Curve(stress, strain, float(stress[top]), fault="it has no strain")
    if strain is None:
        return replace(curve, reh=_upper_yield(stress[: top + 1], None))
    known = np.isfinite(strain)
    y, x, top = stress[known], strain[known], int(np.count_nonzero(known[:top]))
    lines = (_line(x[:top], y[:top], low * curve.rm, high * curve.rm) for low, high in _WINDOWS)
    line = max(filter(None, lines), default=None)
    proof = line and _proof(x, y, *line)
    if proof and (refined := _line(x[:top], y[:top], 0.1 * proof, 0.5 * proof)):
        line, proof = refined, _proof(x, y, *refined)
    if line is None:
        return replace(curve, fault="its strain shows no straight elastic line of a metal")
    slope, origin = line
    curve = replace(curve, slope=slope, origin=origin)
    if proof is None:
        return replace(curve, fault="it has no readings where it meets the 0.2 % offset line")
    true_strain = extensometer and STEEL_SLOPE[0] < slope < STEEL_SLOPE[1]
    total = _crossing(y, x - origin - TOTAL_STRAIN) if true_strain else None
    plastic = (x - origin - y / slope)[: top + 1]
    return replace(curve, rp02=proof, rt05=total, reh=_upper_yield(y[: top + 1], plastic), fault="")


def _line(strain: Array, stress: Array, low: float, high: float) -> tuple[float, float] | None:
    """The slope and the origin of the first rise from `low` to `high`, if that is straight."""
    end = int(np.argmax(np.append(stress, np.inf) > high))
    start = int(np.flatnonzero(np.append(True, stress[:end] < low))[-1])
    x, y = strain[start:end], stress[start:end]
    if len(x) < _FEWEST_ELASTIC or not np.ptp(x) or not np.ptp(y):
        return None
    # The strain is the noisier of the two, so it is fitted to the stress.
    compliance, origin = np.polyfit(y, x, 1)
    straight = np.corrcoef(x, y)[0, 1] > _STRAIGHT
    if not straight or not _POSSIBLE_SLOPE[0] < 1 / compliance < _POSSIBLE_SLOPE[1]:
        return None
    return float(1 / compliance), float(origin)


def _proof(strain: Array, stress: Array, slope: float, origin: float) -> float | None:
    top = int(stress.argmax())
    # Beyond this the specimen has broken, and the load's fall is no yield.
    end = top + int(np.argmax(np.append(stress[top:], 0) < 0.7 * stress[top]))
    start = int(np.argmax(stress > 0.15 * stress[top]))
    return _crossing(stress[start:end], (strain - origin - stress / slope - OFFSET)[start:end])


def _crossing(stress: Array, beyond: Array) -> float | None:
    """The stress at which `beyond` first turns positive."""
    k = int(np.argmax(beyond > 0)) if len(beyond) else 0
    if not k or abs(stress[k] - stress[k - 1]) > _COARSEST * stress[k]:
        return None
    return float(np.interp(0, beyond[k - 1 : k + 1], stress[k - 1 : k + 1]))


def _upper_yield(stress: Array, plastic: Array | None) -> float | None:
    """The peak before the first lasting drop, if the rise up to it was elastic."""
    highest = np.maximum.accumulate(stress)
    fallen = (stress < (1 - _DROP) * highest) & (highest > 0.45 * highest[-1])
    if not fallen.any():
        return None
    peak = int(stress[: fallen.argmax()].argmax())
    after = stress[highest == stress[peak]]
    lasting = len(after) >= max(3, _LASTING * len(stress)) and after.min() > 0.7 * stress[peak]
    if plastic is not None:
        return float(stress[peak]) if lasting and plastic[peak] < OFFSET else None
    # With no strain, the last fifth of the rise must have been about as quick as the middle.
    marks = np.searchsorted(highest, np.array([0.4, 0.6, 0.8]) * stress[peak])
    quick = peak - marks[2] <= 3 * (marks[1] - marks[0]) + 1
    return float(stress[peak]) if lasting and quick else None
