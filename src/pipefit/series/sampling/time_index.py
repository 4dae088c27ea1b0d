"""The times that the index of a Series states."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from pipefit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"\s*(?:(?:19|20)\d\d[-./][01]?\d(?:[-./][0-3]?\d)?|[0-3]?\d([-./])[0-3]?\d\1\d\d(?:\d\d)?"
    rf"|[0-3]?\d[- ]{_MONTH}[- ]\d+|{_MONTH} [0-3]?\d,? \d+|\d\d?:\d\d(?::[\d.]+)?)(?:$|[ T])",
    re.IGNORECASE,
)


def times_of(values: Any) -> pd.DatetimeIndex | None:
    """None for anything with no index of time. Elapsed times count from the start of 1970."""
    index: Any = getattr(values, "index", None)
    if not hasattr(index, "inferred_type"):
        return None
    import pandas as pd

    levels = (_as_times(index.get_level_values(level)) for level in range(index.nlevels))
    times = next((level for level in levels if level is not None), None)
    if times is not None and times.hasnans:
        raise InputError("some values have no time (NaT in the index): drop those rows.")
    return None if times is None else pd.DatetimeIndex(times)


def _as_times(index: pd.Index) -> pd.Index | None:
    import pandas as pd

    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.tolist())
    kind = index.inferred_type
    if isinstance(index, pd.DatetimeIndex):
        return index
    if kind == "period":
        return pd.PeriodIndex(index).to_timestamp()
    if index.dtype.kind == "m" or kind == "timedelta":
        return pd.Timestamp(0).as_unit("us") + pd.TimedeltaIndex(index)
    if index.dtype.kind == "M" or kind in ("date", "datetime"):
        return pd.to_datetime(index.tolist(), utc=True)
    first = index.dropna()[:100] if index.dtype.kind in "OTU" else []
    if kind == "time" or (len(first) and all(_DATE.match(str(text)) for text in first)):
        try:
            if not re.match(r"\s*\d{4}", str(first[0])):
                raise ValueError
            return pd.to_datetime(index, format="ISO8601", utc=True)
        except ValueError:
            raise InputError(
                f"the index holds times as text, such as '{first[0]}', which cannot be read for "
                "certain. Convert it with pandas.to_datetime and its format; or drop it, if the "
                "values are no log."
            ) from None
    return None
