"""Write the example project's simulated files: `python scripts/simulate_example.py [FOLDER]`.

Nothing here was measured. The pressure log borrows the levels, scatter and laws of eleven
published regimes (Pichugin, Zyma and Vynnykov, 2014).
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal, stats

ROOT = Path(__file__).parents[1]
NOTICE = "# SIMULATED data, made by scripts/simulate_example.py; not measurements\n"


def _ar1(rng: np.random.Generator, size: int, phi: float) -> np.ndarray:
    """Stationary AR(1) noise of unit variance."""
    shocks = rng.standard_normal(size)
    shocks[1:] *= np.sqrt(1 - phi**2)
    return signal.lfilter([1.0], [1.0, -phi], shocks)


def pressure_log(seed: int = 1) -> tuple[pd.Series, pd.DataFrame]:
    """Three months of pressure in MPa, every 5 minutes, and the regimes that went in."""
    rng = np.random.default_rng(seed)
    published = pd.read_csv(ROOT / "tests" / "published" / "pressure-regimes.csv")
    published.columns = ["duration", "n", "mean", "std", "law"]
    time = pd.date_range("2024-01-01", "2024-04-01", freq="5min", inclusive="left", tz="UTC")
    transient = 12
    steady = len(time) - transient * (len(published) - 1)
    ends = np.rint(published["duration"].cumsum() / published["duration"].sum() * steady)
    lengths = np.diff(ends.to_numpy(int), prepend=0)

    pieces: list[np.ndarray] = []
    regimes = []
    for regime, length in zip(published.itertuples(), lengths, strict=True):
        if pieces:
            # The pumps are switched: the level moves over, with one swing on the way.
            phase = np.arange(1, transient + 1) / (transient + 1)
            ramp = pieces[-1][-1] + (regime.mean - pieces[-1][-1]) * phase
            pieces.append(ramp + rng.uniform(0.08, 0.16) * np.sin(2 * np.pi * phase))
        noise = _ar1(rng, length, 0.8)
        if regime.law == "gamma":
            shape = (regime.mean / regime.std) ** 2
            noise = (stats.gamma.ppf(stats.norm.cdf(noise), shape) - shape) / np.sqrt(shape)
        first = sum(map(len, pieces))
        pieces.append(regime.mean + regime.std * noise)
        regimes.append((time[first], time[first + length - 1], regime.mean, regime.std))
    log = pd.Series(np.concatenate(pieces).round(2), time, name="PT-101")
    return log, pd.DataFrame(regimes, columns=["start", "end", "mean", "std"])


def thermistor_log(seed: int = 2) -> pd.DataFrame:
    """Three years of ground temperature in degC, every 6 hours, at four depths."""
    rng = np.random.default_rng(seed)
    time = pd.date_range("2021-01-01", "2024-01-01", freq="6h", inclusive="left", tz="UTC")
    years = np.arange(len(time)) / (4 * 365.25)
    weather = _ar1(rng, len(time), 0.96)
    columns = {}
    for centimetres in (50, 100, 150, 200):
        # The yearly wave fades and lags with depth over the soil's damping depth, 2.3 m.
        damping = centimetres / 230
        wave = -12.5 * np.exp(-damping) * np.cos(2 * np.pi * (years - 0.05) - damping)
        memory = np.exp(-10 / centimetres)
        felt = signal.lfilter([1 - memory], [1, -memory], weather) * 2.4 * np.exp(-2 * damping)
        reading = 9.5 + 0.04 * years + wave + felt + rng.normal(0, 0.05, len(time))
        columns[f"T_{centimetres}cm (degC)"] = reading.round(1)
    return pd.DataFrame(columns, time)


def tensile_tests(seed: int = 3) -> pd.DataFrame:
    """Tensile results of 17G1S pipe steel from two mills."""
    rng = np.random.default_rng(seed)
    tables = []
    for mill, count, median, spread in (("A", 140, 425, 0.045), ("B", 110, 405, 0.065)):
        score = rng.standard_normal(count)
        yield_strength = median * np.exp(spread * score)
        table = {
            "Specimen": [f"{mill}-{number:03d}" for number in range(1, count + 1)],
            "Manufacturer": f"Mill {mill}",
            "Grade": "17G1S",
            "Yield strength (MPa)": yield_strength.round(),
            "Tensile strength (MPa)": (
                260 + 0.75 * yield_strength + rng.normal(0, 12, count)
            ).round(),
            "Elongation (%)": np.round(2 * (25 - 0.9 * score + rng.normal(0, 1.7, count))) / 2,
            "Reduction of area (%)": (58 - 1.2 * score + rng.normal(0, 3, count)).round(),
        }
        tables.append(pd.DataFrame(table))
    return pd.concat(tables).set_index("Specimen")


def inspection_listing(seed: int = 4) -> pd.DataFrame:
    """Metal loss on the example line, most of it in two wet stretches, and the line's valves."""
    rng = np.random.default_rng(seed)
    places = np.concatenate(
        [rng.uniform(0, 60_000, 14), rng.normal(12_400, 500, 10), rng.normal(31_200, 700, 16)]
    )
    features = pd.DataFrame(
        {
            "Event": "Metal loss",
            "Depth (%)": (10 + rng.exponential(5.5, len(places))).round(),
            "Length (mm)": rng.lognormal(3.6, 0.6, len(places)).round(),
            "Side": rng.choice(["External", "Internal"], len(places), p=[0.85, 0.15]),
        },
        places.round(1),
    )
    valves = pd.DataFrame({"Event": "Valve"}, [0.0, 20_000.0, 40_000.0, 60_000.0])
    listing = pd.concat([features, valves]).sort_index().rename_axis("Log distance (m)")
    return listing.assign(**{"Wall (mm)": np.where(listing.index < 40_000, 9, 7)})


def write_example(raw: Path) -> None:
    tables = {
        "pressure/simulated-scada.csv": pressure_log()[0].to_frame("PT-101 (MPa)"),
        "temperature/simulated-thermistors.csv": thermistor_log(),
        "tensile/simulated-mills.csv": tensile_tests(),
        "geometry/simulated-inspection.csv": inspection_listing(),
    }
    for name, table in tables.items():
        path = raw / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = table.to_csv(
            index_label=table.index.name or "Time (UTC)",
            date_format="%Y-%m-%d %H:%M",
            float_format="%g",
            lineterminator="\n",
        )
        path.write_text(NOTICE + text, encoding="utf-8", newline="")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "data" / "raw")
