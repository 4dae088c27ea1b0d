"""The account of one reading of one file: what was found, passed over and rejected."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pipefit.arrays import IntArray
from pipefit.readers.hints import Hints
from pipefit.readers.tables.column_names import Label
from pipefit.series.tensile_curve import Curve

TIME = pa.timestamp("us", "UTC")
_REJECTED = pa.schema(
    {"line": pa.int64(), "series": pa.string(), "reason": pa.string(), "text": pa.string()}
).append(pa.field("time", TIME))


@dataclass(frozen=True)
class Account:
    """`in_series` says that other files may settle what this one leaves open."""

    kind: str
    hints: Hints
    in_series: bool = False
    from_1904: bool = False
    curves: list[Curve] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    rejections: list[pa.Table] = field(default_factory=list)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def note(self, topic: str, name: str, finding: Any) -> None:
        """Record what was detected of one column or series."""
        self.detected.setdefault(topic, {})[name] = finding

    def reject(
        self,
        lines: IntArray | Sequence[int],
        reason: Any,
        series: Any = None,
        text: Any = "",
        time: IntArray | None = None,
    ) -> None:
        """Record rejected cells. Each of `reason`, `series` and `text` is one text, or one a line.

        With no `series`, the whole row is meant. `time` marks the instants of sensor faults.
        """
        if len(lines):
            columns = [
                pa.repeat(pa.scalar(item, field.type), len(lines))
                if item is None or isinstance(item, str)
                else (item if hasattr(item, "cast") else pa.array(item)).cast(field.type)
                for item, field in zip((lines, series, reason, text, time), _REJECTED, strict=True)
            ]
            self.rejections.append(pa.table(columns, schema=_REJECTED))

    def rejected(self) -> pd.DataFrame:
        table = pa.concat_tables([_REJECTED.empty_table(), *self.rejections])
        return table.sort_by("line").to_pandas()

    def draft(self, **hints: Any) -> Account:
        """A blank account for an attempt that may fail, under other `hints`. `adopt` keeps it."""
        changed = self.hints.model_copy(update=hints) if hints else self.hints
        return Account(self.kind, changed, self.in_series, self.from_1904)

    def adopt(self, draft: Account) -> None:
        for text in draft.warnings:
            self.warn(text)
        for topic, finding in draft.detected.items():
            earlier = self.detected.setdefault(topic, finding)
            if isinstance(earlier, dict):
                earlier.update(finding)
        self.skipped.update(draft.skipped)
        self.curves.extend(draft.curves)
        self.rejections.extend(draft.rejections)


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few `items`, quoted, for a message."""
    names = [f"'{str(item)[:60]}'" for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def at_lines(lines: IntArray | Sequence[int], most: int = 8) -> str:
    """For a message: "line 4", or "lines 4, 9 and 12 more"."""
    distinct = np.unique(lines)
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return f"line{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct[:most]))}{more}"


def hinted_unit(label: Label, account: Account) -> str:
    """The unit that the settings give this very column; "" when they give none."""
    units = account.hints.unit
    named = units.items() if isinstance(units, dict) else ()
    return next((unit for name, unit in named if label.is_called(name) or name == label.role), "")


def own_unit(label: Label, account: Account) -> str:
    """A column's unit by its own setting, or else by its header; "" when neither gives one."""
    return hinted_unit(label, account) or label.unit_text


def general_unit(account: Account) -> str:
    """The unit that the settings give the whole file; "" when they give none."""
    return account.hints.unit if isinstance(account.hints.unit, str) else ""
