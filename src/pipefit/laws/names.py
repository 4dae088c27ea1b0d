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
