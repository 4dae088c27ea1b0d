"""Which model a profile supports, if any, and how far its scale can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from pipefit.correlation.estimate import sample_correlation
from pipefit.correlation.models import MODELS
from pipefit.correlation.profile import Profile
from pipefit.correlation.result import ESTIMATED, NOT_ESTIMABLE, TOO_SHORT
from pipefit.correlation.search import Search, Trial

# With fewer positions a wave fits anything.
_FEWEST_FOR_WAVE = 25
# Above this kurtosis a few extreme values carry the likelihood, and the ranks must confirm it.
_HEAVY_TAILS, _MOST_RANKED = 4.5, 20_000
# With no correlation in sight, a scale of more spacings than this must be ruled out.
_SHORT_SCALE = 4.0
# Skewed values fix a scale worse than the normal likelihood says: the variance of its logarithm
# grows by this times the skewness. The constant was set by simulation of lognormal fields.
_VARIANCE_PER_SKEWNESS, _MOST_STRETCH = 1.3, 3.0


@dataclass(frozen=True)
class Choice:
    """The verdict and its reason. `trial` is the fitted model. Lengths are in spacings."""

    verdict: str
    reason: str
    interval: tuple[float, float] = (math.nan, math.nan)
    trial: Trial | None = None
    method: str | None = None


def choose(profile: Profile, search: Search, name: str, published: bool) -> Choice:
    """Choose among the models that `name` stands for; `published` asks for least squares."""
    enough = len(profile.places) >= _FEWEST_FOR_WAVE
    models = [model for model in MODELS.values() if enough or "omega" not in model.parameters]
    models = models if name == "auto" else [MODELS[name]]
    trials = [trial for model in models for trial in search.by_likelihood(model)]
    shows = search.shows_correlation(trials)
    if _ranks_disagree(profile, shows):
        return Choice(
            NOT_ESTIMABLE,
            "A few extreme values decide whether there is a correlation: the values and their "
            "ranks disagree. Check those values, or fit the logarithms.",
        )
    if not shows:
        return _uncorrelated(search)

    offered = [trial for trial in trials if name != "auto" or not _faint_wave(trial)]
    best = min(offered, key=lambda trial: trial.criterion)
    low, high = search.interval(trials)
    reason, method = _why(best, offered, name), "least squares"
    curve = search.by_least_squares(best.model, best.nugget)
    if published:
        best = curve
    elif search.misfit(best):
        # The likelihood heeds the shortest lags most. When no model suits all lags, the scale is
        # better taken from the curve as a whole.
        fits = [search.by_least_squares(model) for model in models]
        best = min(fits, key=lambda trial: trial.loss * (2 if trial.has_wave else 1))
        reason = (
            "The likeliest model strays from the sample's correlation; the "
            f"{best.model.name} model, fitted to that curve, lies nearest to it."
        )
    else:
        method = "likelihood"
    # The likelihood's interval takes the model's shape on trust; the curve's scale does not.
    scales = [low, high, curve.scale]
    if method == "least squares":
        spread = math.exp(1.96 * min(_relative_error(profile, best.memory), 3.0))
        scales += [best.scale / spread, best.scale * spread]
    stretch = min(math.sqrt(max(_VARIANCE_PER_SKEWNESS * abs(profile.skewness), 1)), _MOST_STRETCH)
    scales = [scale * (scale / best.scale) ** (stretch - 1) for scale in scales]
    if best.scale > profile.span / 2:
        reason = "The correlation lasts as long as the record, which cannot show where it ends."
        return Choice(NOT_ESTIMABLE, reason, (min(scales), math.inf), best)
    return Choice(ESTIMATED, reason, (min(scales), max(scales)), best, method)


def _faint_wave(trial: Trial) -> bool:
    """A cosine that is gone before it turns. Long logs favour one once their levels are removed."""
    return trial.has_wave and trial.parameters[1] < trial.parameters[0] / 2


def _relative_error(profile: Profile, memory: float) -> float:
    """The standard error of the log of a scale from the sample's curve, roughly, by Bartlett."""
    return math.sqrt(2 * memory / profile.covered(memory) + 2 / len(profile.places))


def _ranks_disagree(profile: Profile, shows: bool) -> bool:
    """Whether the normal scores of heavy-tailed values and the values themselves disagree."""
    count = len(profile.values)
    if count > _MOST_RANKED:
        return False
    scores = (profile.values - profile.values.mean()) / profile.values.std()
    if np.mean(scores**4) < _HEAVY_TAILS:
        return False
    _, levels, counts = np.unique(scores, return_inverse=True, return_counts=True)
    ranked = replace(profile, values=ndtri((counts.cumsum() - counts / 2) / count)[levels])
    estimate = sample_correlation(ranked)
    if len(estimate.lags) < 2:
        return shows
    search = Search(ranked, estimate)
    trials = (trial for model in MODELS.values() for trial in search.by_likelihood(model))
    return search.shows_correlation(trials) != shows


def _uncorrelated(search: Search) -> Choice:
    """No correlation shows: either it is short, or the values are too few to tell."""
    _, high = search.interval(search.by_likelihood(MODELS["exponential"])[:1])
    if high > _SHORT_SCALE:
        reason = "The values are too few to tell a long correlation from none."
        return Choice(NOT_ESTIMABLE, reason, (0.0, high))
    reason = (
        f"Neighbouring values show no correlation. The scale of fluctuation is below {high:.2g} "
        "times their spacing; it takes closer positions to measure it."
    )
    return Choice(TOO_SHORT, reason, (0.0, high))


def _why(best: Trial, trials: list[Trial], name: str) -> str:
    if name != "auto":
        return f"The {name} model was asked for."
    close = dict.fromkeys(
        trial.model.name
        for trial in trials
        if trial.model is not best.model and trial.criterion < best.criterion + 2
    )
    rivals = f" The data cannot tell it from {' or '.join(close)}." if close else ""
    return f"The {best.model.name} model is the likeliest, allowing for its parameters.{rivals}"
