"""The regimes that a log's last analysis already holds. A growing log leaves most as they were."""

from collections import defaultdict
from dataclasses import fields
from typing import Any

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.schemas.laws import CANDIDATES, DISTRIBUTIONS, OUTLINES, TESTS
from pipefit.schemas.table import Table
from pipefit.schemas.timeseries import REGIMES
from pipefit.series.operation.stationarity import Evidence
from pipefit.store.snapshots import Row

# Another value, weight or order among a stretch's readings shows in the last digit of one of these.
_SIGNATURE = (
    *("start", "end", "n", "state", "spikes"),
    *("mean", "std", "min", "max", "drift", "correlation_time", "n_effective"),
)
_RESULTS = (*(field.name for field in fields(Evidence)), "law_id")


class Unchanged:
    """Hands on earlier rows, which equal those that the same work would give again."""

    def __init__(self, data: SeriesData, resolution: float) -> None:
        self._stretches: dict[tuple[Any, ...], Row] = {}
        self._laws: dict[str, list[tuple[Table, Row]]] = defaultdict(list)
        laws = data.earlier(DISTRIBUTIONS)
        if {law["resolution"] for law in laws if law["scope"] == "regime"} != {resolution}:
            return
        self._stretches = {_signature(row): row for row in data.earlier(REGIMES)}
        for table in (DISTRIBUTIONS, OUTLINES, CANDIDATES, TESTS):
            for row in laws if table is DISTRIBUTIONS else data.earlier(table):
                self._laws[row["law_id"]].append((table, row))

    def carry_over(self, stretch: Row, share: float, findings: Findings) -> bool:
        """If `stretch` is as it was, complete its row, record its law, and return True."""
        earlier = self._stretches.get(_signature(stretch))
        if earlier is None:
            return False
        stretch |= {name: earlier[name] for name in _RESULTS}
        for table, row in self._laws[earlier["law_id"]]:
            findings.add(table, row | {"share": share} if table is DISTRIBUTIONS else row)
        return True


def _signature(stretch: Row) -> tuple[Any, ...]:
    return tuple(stretch[name] for name in _SIGNATURE)
