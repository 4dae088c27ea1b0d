"""Every table of a snapshot."""

from pipefit.schemas import correlations, laws, provenance, specimens, timeseries

# What an analysis finds. Each is stored with one row group a series.
RESULT_TABLES = (*laws.TABLES, *timeseries.TABLES, *correlations.TABLES, *specimens.TABLES)
SNAPSHOT_TABLES = {table.name: table for table in (*RESULT_TABLES, *provenance.TABLES)}
