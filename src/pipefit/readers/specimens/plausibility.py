"""Results that are kept but doubtful: typing slips, and rows that contradict themselves."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pipefit.arrays import Array
from pipefit.quantities import ROOM_DEGC, STORED_UNIT
from pipefit.readers.context import Account, at_lines

# In stored units, and generous: these catch a wrong unit or an extra digit, not a poor result.
_PLAUSIBLE = {
    "yield_strength": (10, 3000),
    "tensile_strength": (20, 3500),
    "elongation": (0, 150),
    "reduction_of_area": (0, 100),
    "deformation_modulus": (0.01, 100_000),
    "oedometer_modulus": (0.01, 100_000),
    "outer_diameter": (5, 5000),
    "wall_thickness": (0.2, 200),
    "metal_loss_depth": (0, 100),
    "metal_loss_length": (0.1, 100_000),
}
# A doubled or dropped digit moves a number about tenfold. Soil moduli scatter that much anyway.
_SLIP = 5.0
# Nominal sizes are few, and further apart than a gauge rounds; the less so if they come in runs.
_MOST_NOMINAL, _APART, _APART_IN_RUNS = 12, 0.18, 0.025
_SLIPS_IN = ("yield_strength", "tensile_strength", "outer_diameter", "wall_thickness")


def nominal_text(values: Array, quantity: str) -> str | None:
    """A warning, if the sizes of a survey, in its order, are a few stated ones and not measured."""
    levels = np.unique(values)
    if not 1 < len(levels) <= min(_MOST_NOMINAL, len(values) / 3):
        return None
    gap = float((levels[1:] / levels[:-1]).min()) - 1
    in_runs = np.count_nonzero(np.diff(values)) <= len(values) / 5
    if gap < (_APART_IN_RUNS if in_runs else _APART):
        return None
    return (
        f"The {quantity.replace('_', ' ')} is nominal, not measured: it is only ever "
        f"{' or '.join(f'{level:g}' for level in levels)} mm. No scatter is fitted to it."
    )


def flag_doubts(frame: pd.DataFrame, specimens: pd.Series, account: Account) -> pd.Series:
    """Why each result is doubtful, or null. `specimens` numbers the specimen of each row."""
    flags = pd.Series(None, frame.index, dtype="str")
    value, quantity = frame["value"], frame["quantity"]

    def flag(rows: pd.Series, reason: str) -> None:
        rows = rows & flags.isna()
        if rows.any():
            flags[rows] = reason
            account.warn(f"Flagged at {at_lines(frame['line'][rows].to_numpy())}: {reason}.")

    peers = [frame[name] for name in ("grade", "test_temperature") if name in frame]
    groups = value.groupby([quantity, *peers], dropna=False)
    ratio = (value / groups.transform("median")).where(groups.transform("size") >= 3)
    for name in quantity.unique():
        own, spelt = quantity == name, name.replace("_", " ")
        low, high = _PLAUSIBLE[name]
        flag(
            own & ~value.between(low, high),
            f"{spelt} outside {low:g} to {high:,g} {STORED_UNIT[name]}",
        )
        if STORED_UNIT[name] == "%" and value[own].max() < 1:
            flag(own, f"{spelt} below 1 % throughout, as if it were a fraction")
            account.warn(
                "A workbook stores a cell shown as 25% as 0.25. To read such cells, set "
                f'unit = {{ {name} = "fraction" }}.'
            )
        surveyed = name in ("outer_diameter", "wall_thickness")
        if surveyed and (said := nominal_text(value[own].to_numpy(), name)):
            account.warn(said)
        if name in _SLIPS_IN:
            # A deep pit leaves a thin wall, and that is the reading that matters most.
            far = (ratio > _SLIP) | ((ratio < 1 / _SLIP) & (name != "wall_thickness"))
            flag(own & far, f"{spelt} more than {_SLIP:g} times off the median, like a typing slip")
    both = value[flags.isna()].groupby([specimens, quantity]).first().unstack()
    if {"yield_strength", "tensile_strength"} <= set(both):
        crossed = both.index[both["yield_strength"] > both["tensile_strength"]]
        strength = quantity.isin(["yield_strength", "tensile_strength"])
        flag(strength & specimens.isin(crossed), "yield strength above tensile strength")
    if account.kind == "tensile" and "test_temperature" in frame:
        _warn_of_temperatures(frame, account)
    return flags


def _warn_of_temperatures(frame: pd.DataFrame, account: Account) -> None:
    heat = frame["test_temperature"]
    away = heat.notna() & ~heat.between(*ROOM_DEGC)
    if away.any() and (not away.all() or np.ptp(heat) > 0):
        account.warn(
            f"Test temperatures are mixed, from {heat.min():g} to {heat.max():g} degC; those at "
            f"{at_lines(frame['line'][away].to_numpy())} are not room temperature."
        )
