"""A stored law for other tools: JSON, a quantile table, or Python for OpenTURNS or pystra."""

from __future__ import annotations

import json
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from pipefit.arrays import Array
from pipefit.laws.base import Law
from pipefit.reliability.methods.tabulated_law import tabulate
from pipefit.schemas.laws import SCORES, LawRow
from pipefit.schemas.table import picked

_DESCRIBED = (
    "law_id",
    "snapshot",
    "quantity",
    "unit",
    "scope",
    "reference_period",
    "n",
    "n_effective",
    "sample_min",
    "sample_max",
    "verdict",
    "stale",
    "warnings",
)

_TABLE = """\
import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

# The law's values at standard normal scores.
SCORES = np.array({scores})
VALUES = np.array({values})
_value, _score = PchipInterpolator(SCORES, VALUES), PchipInterpolator(VALUES, SCORES)


def value(u):
    return _value(np.clip(u, SCORES[0], SCORES[-1]))[()]


def score(x):
    return _score(np.clip(x, VALUES[0], VALUES[-1]))[()]


def density(x):
    inside = np.clip(x, VALUES[0], VALUES[-1])
    return (inside == x) * _score(inside, 1) * np.exp(-score(x) ** 2 / 2) / np.sqrt(2 * np.pi)
"""

_OPENTURNS_CLASS = """\
class Tabulated(ot.PythonDistribution):
    def __init__(self):
        super().__init__(1)

    def getRange(self):
        return ot.Interval(VALUES[0], VALUES[-1])

    def computePDF(self, x):
        return float(density(x[0]))

    def computeCDF(self, x):
        return float(ndtr(score(x[0])))

    def computeComplementaryCDF(self, x):
        return float(ndtr(-score(x[0])))

    def computeScalarQuantile(self, p, tail=False):
        return float(value(-ndtri(p) if tail else ndtri(p)))

    def computeQuantile(self, p, tail=False):
        return [self.computeScalarQuantile(p, tail)]

    def getRealization(self):
        return self.computeQuantile(ot.RandomGenerator.Generate())

    def getMean(self):
        return [{mean!r}]

    def getStandardDeviation(self):
        return [{std!r}]
"""

_PYSTRA_CLASS = """\
class Tabulated(ps.Distribution):
    def __init__(self, name):
        super().__init__(name, mean={mean!r}, stdv={std!r}, startpoint=value(0.0))

    def pdf(self, x):
        return density(x)

    def cdf(self, x):
        return ndtr(score(x))

    def ppf(self, p):
        return value(ndtri(p))

    def u_to_x(self, u):
        return value(u)

    def x_to_u(self, x):
        return score(x)
"""


@dataclass(frozen=True)
class _Tool:
    """`native` holds an expression for each family that the tool has; the rest go as a table."""

    imports: str
    native: dict[str, str]
    table_class: str
    from_table: str


_TOOLS = {
    "openturns": _Tool(
        "import openturns as ot",
        {
            "constant": "ot.Dirac({value!r})",
            "normal": "ot.Normal({mean!r}, {std!r})",
            "lognormal": "ot.LogNormal({mu!r}, {sigma!r}, {shift!r})",
            "gamma": "ot.Gamma({shape!r}, 1 / {scale!r}, {shift!r})",
            "weibull": "ot.WeibullMin({scale!r}, {shape!r}, {shift!r})",
            "gumbel": "ot.Gumbel({scale!r}, {location!r})",
        },
        _OPENTURNS_CLASS,
        "ot.Distribution(Tabulated())",
    ),
    # pystra's other families pass through 1 - p, which loses the far upper tail.
    "pystra": _Tool(
        "import pystra as ps",
        {
            "constant": "ps.Constant({name!r}, {value!r})",
            "normal": "ps.Normal({name!r}, {mean!r}, {std!r})",
        },
        _PYSTRA_CLASS,
        "Tabulated({name!r})",
    ),
}


def export_law(law: Law, row: LawRow, form: str) -> str:
    """`law` as the text of a json, csv, openturns or pystra file. `row` is its stored row."""
    if form == "json":
        return json.dumps(_document(law, row), indent=2, allow_nan=False) + "\n"
    if form == "csv":
        return _quantile_table(law, row)
    return _source(law, row, _TOOLS[form])


def _document(law: Law, row: LawRow) -> dict[str, Any]:
    moments = {"mean": law.mean(), "std": law.std()}
    return {
        **picked(row, *_DESCRIBED),
        "family": law.family,
        "parameters": law.parameters,
        **{name: value if np.isfinite(value) else None for name, value in moments.items()},
        "scores": SCORES,
        "quantiles": law.from_score(SCORES).tolist(),
    }


def _quantile_table(law: Law, row: LawRow) -> str:
    scores = np.array(SCORES)
    lines = np.column_stack([scores, ndtr(scores), ndtr(-scores), law.from_score(scores)]).tolist()
    header = f"score,probability_below,probability_above,{row['quantity']} ({row['unit']})\n"
    return header + "".join(",".join(map(repr, line)) + "\n" for line in lines)


def _source(law: Law, row: LawRow, tool: _Tool) -> str:
    # The id is a user's text, and `ascii` keeps a line break in it from ending the comment.
    heading = (
        f"# {row['law_id']!a}, from pipefit snapshot {row['snapshot']}.\n"
        f"# `distribution` is the {law.family} law of {row['quantity']}, in {row['unit']}.\n"
        f"{tool.imports}\n"
    )
    fields = {"name": row["quantity"], "shift": 0.0, **law.parameters}
    if law.family in tool.native and not fields.keys() & {"lower", "ceiling"}:
        return f"{heading}\ndistribution = {tool.native[law.family].format(**fields)}\n"
    scores, values = tabulate(law, max(SCORES), 1e-3)
    parts = (
        heading + _TABLE.format(scores=_listed(scores), values=_listed(values)),
        tool.table_class.format(mean=float(law.mean()), std=float(law.std())),
        f"distribution = {tool.from_table.format(**fields)}\n",
    )
    return "\n\n".join(parts)


def _listed(numbers: Array) -> str:
    text = textwrap.fill(", ".join(map(repr, numbers.tolist())), 96, break_on_hyphens=False)
    return f"[\n{textwrap.indent(text, '    ')}\n]"
