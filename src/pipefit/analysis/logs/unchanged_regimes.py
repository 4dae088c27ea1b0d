"""The regimes that a log's last analysis already holds. A growing log leaves most as they were."""

from collections import defaultdict
from dataclasses import fields
from typing import Any

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.schemas.laws import CANDIDATES, DISTRIBUTIONS, OUTLINES, TESTS
from pipefit.schemas.table import Table, picked
from pipefit.schemas.timeseries import REGIMES, RegimeRow
from pipefit.series.operation.stationarity import Evidence

# Another value, weight or order among a stretch's readings shows in the last digit of one of these.
_SIGNATURE = (
    *("start", "end", "n", "state", "spikes"),
    *("mean", "std", "min", "max", "drift", "correlation_time", "n_effective"),
)
_OF_A_LAW: tuple[Table[Any], ...] = (DISTRIBUTIONS, OUTLINES, CANDIDATES, TESTS)
_RESULTS = (*(field.name for field in fields(Evidence)), "law_id")


class Unchanged:
    """Hands on earlier rows, which equal those that the same work would give again."""

    def __init__(self, data: SeriesData, resolution: float) -> None:
        self._stretches: dict[tuple[Any, ...], RegimeRow] = {}
        self._laws: dict[str, list[tuple[Table[Any], Any]]] = defaultdict(list)
        laws = data.earlier(DISTRIBUTIONS)
        if {law["resolution"] for law in laws if law["scope"] == "regime"} != {resolution}:
            return
        self._stretches = {_signature(row): row for row in data.earlier(REGIMES)}
        for table in _OF_A_LAW:
            for row in laws if table is DISTRIBUTIONS else data.earlier(table):
                self._laws[row["law_id"]].append((table, row))

    def carry_over(self, stretch: RegimeRow, share: float, findings: Findings) -> bool:
        """If `stretch` is as it was, complete its row, record its law, and return True."""
        earlier = self._stretches.get(_signature(stretch))
        if earlier is None:
            return False
        stretch |= picked(earlier, *_RESULTS)
        for table, row in self._laws[earlier["law_id"]]:
            findings.add(table, row | {"share": share} if table is DISTRIBUTIONS else row)
        return True


def _signature(stretch: RegimeRow) -> tuple[Any, ...]:
    return *picked(stretch, *_SIGNATURE).values(), (stretch["period_s"] or 0) > 0
