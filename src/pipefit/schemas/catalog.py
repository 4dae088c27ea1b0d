"""Every table of a snapshot."""

from typing import Any

from pipefit.schemas import correlations, laws, provenance, specimens, timeseries
from pipefit.schemas.table import Table

# What an analysis finds. Each is stored with one row group a series.
RESULT_TABLES: tuple[Table[Any], ...] = (
    *laws.TABLES,
    *timeseries.TABLES,
    *correlations.TABLES,
    *specimens.TABLES,
)
_TABLES: tuple[Table[Any], ...] = (*RESULT_TABLES, *provenance.TABLES)
SNAPSHOT_TABLES = {table.name: table for table in _TABLES}

# A snapshot lists its tables, so that one which it never had is told from one which is lost.
# The first release wrote no such list, and these tables.
FIRST_TABLES = (
    *("distributions", "candidates", "tests", "outlines", "drift"),
    *("regimes", "modes", "operation", "cycles", "extremes", "seasonal_models", "traces"),
    *("correlations", "characteristic_values", "pooling", "sources", "pieces", "series", "log"),
)
