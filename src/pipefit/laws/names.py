"""The names of the families, for code that must not wait for scipy."""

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
