"""The features of an inspection on a line: their lives, and the order in which to dig them up."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pipefit.errors import InputError, nearest
from pipefit.mechanics.burst import DEEPEST
from pipefit.reliability.assurance.doubts import Doubt
from pipefit.reliability.cases.variables import naming
from pipefit.reliability.lifetime.defects import PRESSURE_SCORES, Lives, Sizes, lives
from pipefit.reliability.lifetime.survival import first_miss
from pipefit.reliability.limit_states import defect_of, depth_share
from pipefit.reliability.line.schema import TOUCHING, km
from pipefit.reliability.line.sections import Part
from pipefit.schemas.provenance import SERIES, SOURCES
from pipefit.schemas.runs import DigRow

if TYPE_CHECKING:
    from pipefit.store.database import Database

# A feature with no stated length is taken as this long, in mm, which no model tells from endless.
_LONG = 2000.0
# A listing's wall that differs from its section's by more than this share is worth a word.
_OTHER_WALL = 0.1
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Listing:
    """The `features` that count, in order along the line, and what to know about the rest."""

    features: pd.DataFrame
    warnings: list[str]
    notes: list[str]
    doubts: list[Doubt]


def listing_on(series_id: str, database: Database, start: float, end: float) -> Listing:
    known = {
        r["series_id"]: r for r in database.rows(SERIES) if r["quantity"] == "metal_loss_depth"
    }
    if series_id not in known:
        hint = nearest(series_id, known) or " Put a listing into data/raw/geometry, and refresh."
        raise InputError(f"there is no series of metal_loss_depth named '{series_id}'.{hint}")
    row, frame = known[series_id], database.readings(series_id)
    blank = {name: np.nan for name in ("position", "wall", "length", "side") if name not in frame}
    frame = frame.assign(**blank, member=frame.get("member", False))
    warnings, doubts = [f"{series_id}: {text}" for text in row["notes"] or ()], []
    off = ~frame["position"].between(start - TOUCHING, end + TOUCHING)
    if off.any():
        text = f"{off.sum():,} features lie off the line, or have no place: {_rows(frame[off])}."
        warnings.append(text)
        if off.all() or frame["position"].isna().any():
            doubts.append(Doubt(text, "Give the listing the line's own distances."))
    if row["error"] or row["inputs"] is None:
        doubts.append(
            Doubt(f"{series_id} is stale.", "Run `pipefit refresh`, and mend what it names.")
        )
    if "flag" in frame and (flagged := frame[frame["flag"].notna()]).size:
        text = f"Some depths are doubtful ({flagged['flag'].iloc[0]}): {_rows(flagged)}."
        doubts.append(Doubt(text, "Check them, and their `unit`."))
    others: Counter[str] = Counter()
    for source in database.rows(SOURCES):
        if source["file"] in set(frame["file"]):
            others.update(json.loads(source["detected"] or "{}").get("not_assessed", {}))
    if others:
        counted = ", ".join(f"{kind} ({count:,})" for kind, count in others.most_common())
        text = f"The listing has features that are not assessed: {counted}."
        warnings.append(text)
        doubts.append(
            Doubt(text, "Assess them by their own rules, and take them out of the listing.")
        )
    members = frame["member"].fillna(False).astype(bool)
    kept = frame[~off & ~members].sort_values("position", ignore_index=True)
    notes = [
        f"{len(kept):,} features of {series_id} count. Their sizes are those at inspection_age."
    ]
    if (members & ~off).any():
        notes.append(
            f"{(members & ~off).sum():,} more lie within a cluster, which stands for them."
        )
    if (unsized := kept["length"].isna()).any():
        warnings.append(f"{unsized.sum():,} features have no length, and are taken as endless.")
    return Listing(kept.fillna({"length": _LONG}), warnings, notes, doubts)


def _rows(frame: pd.DataFrame) -> str:
    named = [f"{row.file}, line {row.line}" for row in frame.head(_MOST_NAMED).itertuples()]
    more = len(frame) - len(named)
    return "; ".join(named) + (f"; and {more:,} more" if more else "")


@dataclass(frozen=True, eq=False)
class Corrosion:
    """The features of one section, with their `sizes` and `lives`."""

    part: Part
    features: pd.DataFrame
    sizes: Sizes
    lives: Lives
    digs: list[DigRow]
    warnings: list[str]


def corrosion_of(parts: Sequence[Part], features: pd.DataFrame, years: int) -> Iterator[Corrosion]:
    starts = [part.stretch.edges[0] for part in parts[1:]]
    for index, own in features.groupby(np.searchsorted(starts, features["position"], "right")):
        part = parts[index]
        assert part.corroded is not None
        places = own["position"].to_numpy(float)
        scenario = part.corroded(part.feeding(places[0])[0]).scenario
        nominal = scenario.means["wall_thickness"]
        walls = own["wall"].fillna(nominal).to_numpy(float)
        sizes = Sizes(
            own["value"].to_numpy(float) / 100 * walls,
            own["length"].to_numpy(float),
            walls,
            part.stretch.pressures(places, PRESSURE_SCORES),
        )
        with naming(f"line.section '{part.name}'"):
            found = lives(scenario, years, sizes)
        sized = {
            "defect_depth": sizes.depth,
            "defect_length": sizes.length,
            "wall_thickness": walls,
        }
        # As the listing has it: at the inspection, and with no allowance for any error.
        values = {**scenario.means, **sized, "age": scenario.means["inspection_age"]}
        values |= {"model_error": 1.0, "depth_error": 0.0, "length_error": 0.0}
        model, share = scenario.state.burst_model, depth_share(values)
        bursts = defect_of(model, values).burst(np.where(share <= DEEPEST[model], share, np.nan))
        pressures = part.stretch.pressures(places, np.zeros(1))[:, 0]
        digs = [
            DigRow(
                section=part.name,
                position_m=row.position,
                depth_percent=row.value,
                length_mm=row.length,
                wall_mm=wall,
                side=row.side if isinstance(row.side, str) else None,
                burst_pressure_mpa=float(burst) if burst > 0 else None,
                burst_ratio=float(burst / pressure) if burst > 0 and pressure > 0 else None,
                pf=float(pfs[0]),
                last_pf=float(pfs[-1]),
                first_missed_year=first_miss(pfs, part.target),
                file=row.file,
                line=row.line,
            )
            for row, wall, burst, pressure, pfs in zip(
                own.itertuples(), walls, np.asarray(bursts), pressures, found.yearly, strict=True
            )
        ]
        warnings = []
        if (other := np.abs(walls / nominal - 1) > _OTHER_WALL).any():
            warnings.append(
                f"{other.sum():,} features of section '{part.name}', the first at "
                f"{km(places[other][0])}, are in another wall than its {nominal:g} mm. They are "
                "assessed in the listing's wall."
            )
        yield Corrosion(part, own, sizes, found, digs, warnings)


def dig_order(row: DigRow) -> tuple[float, float]:
    year = row["first_missed_year"]
    return year or np.inf, -(row["pf"] if year == 1 else row["last_pf"])
