"""The closed sets of words that the layers hand to each other and store."""

from typing import Any, Literal, TypeAlias

# Marks a cell that may be empty. Whether it is follows from the rest of its row, which a type
# checker cannot see; so, like typeshed's `MaybeNone`, this asks for no check before each use.
Null: TypeAlias = Any

# From the shortest to the longest.
Period = Literal["point_in_time", "day", "month", "year"]
Scope = Literal["overall", "regime", "mode", "season", "group", "maximum", "minimum"]
State = Literal[
    "stationary", "short", "transient", "drift", "oscillation", "shutdown", "frozen", "gap"
]

FitVerdict = Literal["accepted", "rejected", "nonparametric", "constant", "untested", "too_few"]
CorrelationVerdict = Literal["estimated", "shorter than the spacing", "not estimable"]
Verdict = Literal["met", "missed", "undecided"]

PeakKind = Literal["high_spells", "surges"]

SourceStatus = Literal["read", "refused", "forgotten"]
Action = Literal["refresh", "ingest", "forget", "accept"]

FAMILY_NAMES = (
    "normal",
    "lognormal",
    "gamma",
    "weibull",
    "gumbel",
    "gumbel_min",
    "gev",
    "truncated_normal",
    "gram_charlier",
    "mixture",
    "kde",
    "constant",
)

_IN_PROSE = {
    "weibull": "Weibull",
    "gumbel": "Gumbel",
    "gumbel_min": "Gumbel (minima)",
    "gev": "GEV",
    "gram_charlier": "Gram-Charlier",
}


def in_prose(family: str) -> str:
    """A family's name as a sentence writes it."""
    return _IN_PROSE.get(family, family.replace("_", " "))


Quality = Literal["opc_da", "opc_ua", "ignition"]
# What a file shows its quality code 0 to mean. The last two are for the series' other files to say.
ZeroMeans = Literal["good", "bad", "likely_good", "unclear"]
