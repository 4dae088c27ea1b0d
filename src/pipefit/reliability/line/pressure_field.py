"""The law of the pressure at each place along a line, from its stations and its profile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.estimation.yearly_maximum import yearly_law
from pipefit.laws.families.quantile_table import TABLE_SCORES, QuantileTable
from pipefit.mechanics.hydraulics import Flow
from pipefit.reliability.cases.logged_loads import LoadLog, aligned
from pipefit.reliability.cases.scenario import Value
from pipefit.reliability.cases.variables import Inputs, naming
from pipefit.reliability.lifetime.fragility import at_scores
from pipefit.reliability.line.schema import Line, km
from pipefit.series.loads.peaks_over_threshold import FEWEST_DAYS, yearly_peaks
from pipefit.series.loads.record_limits import missing_months

# Between two logs the yearly maximum is found at these shares of the way. It is convex in the
# distance, so straight lines between them err on the high side.
_SHARES = np.arange(1, 8) / 8
_SCORES = np.clip(TABLE_SCORES, -12, 12)


class PressureField:
    """`stations` are the inputs behind those of `line`. Their laws move together, score for score.

    `gaps` names each pair of logs whose common time lacks a season, with its months.
    """

    def __init__(self, line: Line, stations: Sequence[Inputs]) -> None:
        self._profile = np.array(line.elevation or [(0.0, 0.0)]).T
        self._flow = Flow(line.product or "liquid", line.density or 0.0)
        self.gaps: dict[str, list[str]] = {}
        ends = [
            (station.at, at_scores(inputs.scenario.values["pressure"], _SCORES))
            for station, inputs in zip(line.stations, stations, strict=True)
        ]
        knots = [(at, self._flow.potential(values, self.height(at))) for at, values in ends]
        filled = knots[:1]
        for (first, second), pair in zip(pairwise(knots), pairwise(stations), strict=True):
            logs = [each.logged.logs["pressure"] for each in pair if each.logged]
            if len(logs) == 2 and first[0] < second[0]:
                with naming(f"the stations at {km(first[0])} and {km(second[0])}"):
                    filled += self._between(first, second, logs)
            filled.append(second)
        self._places = np.array([at for at, _ in filled])
        self._potentials = np.array([potential for _, potential in filled])

    def height(self, places: Array | float) -> Array:
        return np.asarray(np.interp(places, *self._profile))

    def _between(
        self, first: tuple[float, Array], second: tuple[float, Array], logs: Sequence[LoadLog]
    ) -> Iterator[tuple[float, Array]]:
        common, history = aligned({"first": logs[0], "second": logs[1]})
        name = " with ".join(log.row["series_id"] for log in logs)
        if months := missing_months(common):
            self.gaps[name] = months
        heights = self.height(np.array([first[0], second[0]]))
        start, end = map(self._flow.potential, history.values(), heights)
        for share in _SHARES:
            height = heights[0] + share * (heights[1] - heights[0])
            values = self._flow.pressure(start + share * (end - start), height)
            log = replace(common, values=values, resolution=logs[0].log.resolution)
            if (peaks := yearly_peaks(log)) is None:
                raise InputError(f"their logs share under {FEWEST_DAYS} whole days. Add more.")
            own = self._flow.potential(yearly_law(peaks).from_score(_SCORES), height)
            # The two stations' own maxima, taken together, cannot be passed.
            bound = first[1] + share * (second[1] - first[1])
            yield first[0] + share * (second[0] - first[0]), np.minimum(own, bound)

    def at(self, places: Array, scores: Array) -> Array:
        """The pressure, with a row for each of `places` and a column for each of `scores`."""
        knots = np.array([np.interp(scores, TABLE_SCORES, row) for row in self._potentials])
        place = np.interp(places, self._places, np.arange(len(knots)))
        low = place.astype(int)
        rise = knots[np.minimum(low + 1, len(knots) - 1)] - knots[low]
        potentials = knots[low] + (place - low)[:, None] * rise
        return self._flow.pressure(potentials, self.height(places)[:, None])

    def law(self, place: float) -> Value:
        [values] = self.at(np.array([place]), TABLE_SCORES)
        return QuantileTable(values) if np.ptp(values) else float(values[0])

    def corners(self, start: float, end: float) -> Array:
        """The places from `start` to `end` at which the pressure may turn."""
        places = np.concatenate([self._profile[0], self._places - 1e-6, self._places + 1e-6])
        return np.unique(places[(places > start) & (places < end)])

    def check_positive(self, start: float, end: float) -> None:
        places = np.concatenate([[start, end], self.corners(start, end)])
        usual = self.at(places, np.zeros(1))[:, 0]
        if usual.min() < -1e-9:
            place = float(places[usual.argmin()])
            raise InputError(
                f"the pressure falls to {usual.min():.3g} MPa on the summit at {km(place)}, "
                f"{self.height(place):g} m high, so the line cannot run full. Check the stations' "
                "pressures, the profile and the density."
            )
