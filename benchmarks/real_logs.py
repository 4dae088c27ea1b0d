"""Laws, regimes and faults on every real log in ../shared/field-data, through a whole refresh."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import FIELD_DATA, show

import pipefit
from pipefit.project import create_project
from pipefit.store.merging import merge_pieces

# Each file with the hints that it needs. The log of the laboratory's bench has lost its dates.
LOGS = {
    "pressure/gas_Turkan.csv": "",
    "pressure/water_bristol_01.csv": 'unit = "mH2O"\ncolumns = ["mean"]',
    "pressure/cognite_suct_pressure_barg.csv": "",
    "pressure/3w_WELL-00014_20170917190000.parquet": 'unit = "Pa"',
    "temperature/permos_COR_0287.csv": 'unit = "degC"',
    "temperature/rikhasamba_242.csv": 'unit = "degC"',
    "temperature/hobo_20024354_comma.csv": "",
    "temperature/toa5_lter_MAT06_BLK3_Soil.dat": "",
    "temperature/toa5_bowdoin_Th-2_Therm.dat": 'unit = "degC"\ncolumns = ["PTemp"]',
}
FAULTY = "temperature/rikhasamba_242/TK145_0300cm"
SHARES = np.array([1, 2.5, 5, 10, 25, 50, 75, 90, 95, 97.5, 99, 99.5, 99.9]) / 100


def refreshed(folder):
    project, settings = create_project(folder), ['[refresh]\nsettle = "0s"']
    for name, hints in LOGS.items():
        section = Path(name).with_suffix("")
        (project.raw / section).mkdir()
        shutil.copy(FIELD_DATA / name, project.raw / section)
        settings.append(f'[[source]]\nmatch = "{section.as_posix()}"\n{hints}')
    project.settings_file.write_text("\n".join(settings))
    assert not pipefit.refresh(folder).files_refused
    return pipefit.open_database(folder)


def quantile_gap(database, law):
    """The worst gap, in sd, to the quantiles of the readings, each weighted by its hold.

    Where the law weighs the months evenly, so does this. A gap within a rounding step is none.
    """
    # These have the rejected readings too, each of which ends a hold.
    rows = merge_pieces(database.path, database.rows("pieces", law.series_id)).frame
    log = rows.set_index("time")["value"]
    holds = -log.index.to_series().diff(-1).dt.total_seconds()
    holds = holds.where(holds <= 5 * holds.rolling(5).min().max(), holds.median())
    log = log.dropna().drop(database.table("faults", law.series_id)["time"])
    holds = holds[log.index]
    if any("weighs each month" in text for text in law.warnings):
        holds *= log.index.days_in_month / holds.groupby(log.index.month).transform("sum")
    own = np.quantile(log, SHARES, weights=holds.to_numpy(), method="inverted_cdf")
    gaps = np.abs(database.law(law.law_id).ppf(SHARES) - own)
    return gaps[gaps > law.resolution].max(initial=0) / law.sample_std


def main(database):
    laws = database.distributions
    overall = laws[laws["scope"] == "overall"].set_index("series_id", drop=False)
    long = overall[overall["end"] - overall["start"] >= pd.Timedelta(days=364)]
    gaps = [quantile_gap(database, law) for law in long.itertuples()]
    show(f"Worst quantile of {len(gaps)} logs of a year or more, in sd", max(gaps), ("<=", 0.15))
    shares = database.table("operation").set_index("series_id")["stationary_share"]
    water = shares.filter(like="bristol")
    show(f"Of {len(water)} water sensors, 80 % in regimes", (water >= 0.8).sum(), (">=", 32))
    faults = database.table("faults")["series_id"]
    show("Faults named in TK145_0300cm", (faults == FAULTY).sum(), (">=", 47), ("<=", 47))
    show("Its sd without them", overall.loc[FAULTY, "sample_std"], (">=", 1.765), ("<=", 1.775))
    others = overall[overall["kind"] == "temperature"].drop(FAULTY)["n"]
    flagged = faults[faults != FAULTY].value_counts() / others
    show(f"Most flagged in {len(others)} other logs, %", 100 * flagged.fillna(0).max(), ("<=", 0.1))
    [trend] = laws.loc[laws["law_id"].str.contains(r"/2\.55(?: m)?/maximum/year"), "trend"]
    show("Trend of the borehole's yearly maxima at 2.55 m, degC a year", trend, (">=", 0.05))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(refreshed(Path(folder)))
