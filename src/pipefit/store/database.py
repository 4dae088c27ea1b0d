"""Reading the database."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import pyarrow.compute as pc

from pipefit.errors import InputError, nearest
from pipefit.project import Project
from pipefit.schemas.catalog import SNAPSHOT_TABLES
from pipefit.schemas.correlations import CORRELATIONS
from pipefit.schemas.laws import CANDIDATES, DISTRIBUTIONS, CandidateRow, LawRow
from pipefit.schemas.provenance import PIECES, SERIES
from pipefit.schemas.table import RowT, Table
from pipefit.store.snapshots import CURRENT, Snapshot, committed_snapshots, snapshot_name

if TYPE_CHECKING:
    import pandas as pd

    from pipefit.correlation.fitting import Correlation
    from pipefit.laws.base import Law


def open_database(path: str | os.PathLike[str] = ".") -> Database:
    """The current snapshot of a project's database.

    Parameters
    ----------
    path : the project folder, its `data/processed`, or the `distributions.parquet` in that.
    """
    given = Path(path).resolve()
    for processed in (Project(given).processed, given.parent if given.name == CURRENT else given):
        if (snapshot := Snapshot.current(processed)) is not None:
            return Database(processed, snapshot)
    raise InputError(
        f"{given} holds no database. Run `pipefit refresh` in the project, "
        "or name the project's folder."
    )


class Database:
    """One snapshot of a database, from `open_database`.

    Later refreshes do not change what it returns. It pickles as its path and its snapshot's name.
    """

    def __init__(self, path: Path, snapshot: Snapshot) -> None:
        self.path = path
        self._snapshot = snapshot

    def __repr__(self) -> str:
        return f"<pipefit database {self.path}, snapshot {self.snapshot}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopened, (self.path, self.snapshot)

    @property
    def snapshot(self) -> str:
        """The snapshot's name, such as "000012"."""
        return self._snapshot.name

    def at(self, snapshot: str | int) -> Database:
        """The database as it stood at another snapshot.

        Parameters
        ----------
        snapshot : a name or number from `pipefit history`.
        """
        kept = committed_snapshots(self.path)
        name = snapshot_name(snapshot) if str(snapshot).isdecimal() else snapshot
        if name not in kept:
            raise InputError(
                f"{self.path} has no snapshot '{snapshot}'; `pipefit history` lists those kept."
            )
        return Database(self.path, Snapshot(self.path, str(name)))

    @cached_property
    def distributions(self) -> pd.DataFrame:
        """One sample a row, with its chosen law."""
        return self.table("distributions")

    def table(self, name: str, series_id: str | None = None) -> pd.DataFrame:
        """A table of the snapshot.

        Parameters
        ----------
        name : such as "regimes"; the manual's page of tables has them all.
        series_id : the one series whose rows are wanted; by default all.
        """
        if series_id is None:
            return self._snapshot.read(_declared(name)).to_pandas()
        return self._snapshot.of_series(_declared(name), series_id).to_pandas()

    @overload
    def rows(
        self, name: Table[RowT], series_id: str | None = None, columns: Sequence[str] | None = None
    ) -> list[RowT]: ...
    @overload
    def rows(
        self, name: str, series_id: str | None = None, columns: Sequence[str] | None = None
    ) -> list[dict[str, Any]]: ...
    def rows(
        self,
        name: str | Table[Any],
        series_id: str | None = None,
        columns: Sequence[str] | None = None,
    ) -> list[Any]:
        """As `table`, but as plain dicts in which an empty cell is None.

        Parameters
        ----------
        name, series_id : as for `table`.
        columns : the ones wanted; by default all.
        """
        table = _declared(name) if isinstance(name, str) else name
        if series_id is None and columns is not None:  # a name that is no column's is passed over
            columns = [column for column in columns if column in table.arrow.names]
        return self._snapshot.rows(table, series_id, columns)

    def row(self, law_id: str) -> LawRow:
        """The row of `distributions` for one law.

        Parameters
        ----------
        law_id : as `pipefit list` shows it.
        """
        return self._of_law(DISTRIBUTIONS, law_id)[0]

    def law(self, law_id: str) -> Law:
        """A stored law, exactly as it was fitted, in the unit that its row names.

        Parameters
        ----------
        law_id : such as "tensile/yield_strength/overall".
        """
        row = self.row(law_id)
        if row["parameters"] is None:
            raise InputError(f"{law_id} has no law. {row['reason']}")
        return stored_law(row)

    def candidate(self, law_id: str, family: str) -> Law | None:
        """The law of another family that was fitted to the same sample, if there is one.

        Parameters
        ----------
        law_id : the stored law.
        family : such as "lognormal" or "kde".
        """
        rows = self._of_law(CANDIDATES, law_id)
        laws = (stored_law(row) for row in rows if row["family"] == family and row["parameters"])
        return next(laws, None)

    def correlation(self, correlation_id: str) -> Correlation:
        """A stored correlation function.

        Parameters
        ----------
        correlation_id : as in the table `correlations`.
        """
        from pipefit.correlation.stored import correlation_from_row

        known = self._index(CORRELATIONS, "correlation_id")
        if correlation_id not in known:
            raise _unknown("correlation", correlation_id, known)
        rows = self._snapshot.rows(CORRELATIONS, known[correlation_id])
        [row] = (row for row in rows if row["correlation_id"] == correlation_id)
        return correlation_from_row(row)

    def readings(self, series_id: str) -> pd.DataFrame:
        """The merged readings of a series, in its stored unit.

        Parameters
        ----------
        series_id : such as "pressure/PT-101".
        """
        from pipefit.store.merging import merge_pieces

        pieces = self._snapshot.rows(PIECES, series_id)
        if not pieces:
            raise _unknown("series", series_id, self._index(SERIES, "series_id"))
        return merge_pieces(self.path, pieces).frame.dropna(subset="value", ignore_index=True)

    @cached_property
    def _series_of_law(self) -> dict[str, str]:
        return self._index(DISTRIBUTIONS, "law_id")

    def _index(self, table: Table[Any], key: str) -> dict[str, str]:
        rows = self._snapshot.rows(table, columns=sorted({key, "series_id"}))
        return {row[key]: row["series_id"] for row in rows}

    def _of_law(self, table: Table[RowT], law_id: str) -> list[RowT]:
        if law_id not in self._series_of_law:
            raise _unknown("law", law_id, self._series_of_law)
        rows = self._snapshot.of_series(table, self._series_of_law[law_id])
        return table.to_rows(rows.filter(pc.field("law_id") == law_id))


def _reopened(path: Path, snapshot: str) -> Database:
    return open_database(path).at(snapshot)


def _declared(name: str) -> Table[Any]:
    if name not in SNAPSHOT_TABLES:
        raise InputError(f"There is no table '{name}'; there are {', '.join(SNAPSHOT_TABLES)}.")
    return SNAPSHOT_TABLES[name]


def stored_law(row: LawRow | CandidateRow) -> Law:
    """The law in a row of `distributions` or `candidates`."""
    from pipefit.laws.registry import load_law

    return load_law(row["family"], json.loads(row["parameters"]))


def _unknown(what: str, name: str, known: dict[str, str]) -> InputError:
    # Someone who types a bare tag most likely wants its overall law.
    overall = [id_ for id_ in known if str(name) in id_ and id_.endswith("/overall")]
    hint = f" Did you mean '{min(overall, key=len)}'?" if overall else nearest(str(name), known)
    return InputError(f"There is no {what} '{name}'.{hint} `pipefit list` shows what is stored.")
