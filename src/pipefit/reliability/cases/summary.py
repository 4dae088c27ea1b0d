"""A saved run as tables and sentences, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from pipefit.schemas.runs import Answer, DigRow, ResultRow, RunRow, SegmentRow, SweepRow
    from pipefit.terms import Verdict

PERIOD_WORDS = {
    "point_in_time": "a point in time",
    "day": "a day",
    "month": "a month",
    "year": "a year",
}
_DESIGN_LABELS = {
    "thinnest_wall": "thinnest wall",
    "highest_pressure": "highest mean pressure",
    "residual_life": "residual life under wall loss",
    "snip_wall": "wall by SNiP 2.05.06-85",
    "snip_check": "its strength check: stress over that allowed",
    "regression_life": "residual life by regression",
}
_DETAIL_LABELS = {
    "bed_stiffness_kn_m2": "bed stiffness (kN/m2)",
    "heterogeneity": "heterogeneity",
    "settlement_std_mm": "settlement, sd (mm)",
    "moment_std_knm": "bending moment, sd (kN m)",
    "axial_force_mean_kn": "axial force, mean (kN)",
    "axial_force_std_kn": "axial force, sd (kN)",
    "effective_frequency_per_m": "effective frequency (1/m)",
    "bandwidth_factor": "bandwidth factor",
    "characteristic_maximum": "characteristic maximum (sd)",
    "section_beta": "beta at one section",
    "equivalent_cycles_per_year": "severity of pressure cycles: as many of 90 MPa a year",
}
_ANSWER = ("Pf", "Beta", "Target", "Note")
_WEAKEST, _FIRST_DIGS, _MOST_YEARS = 5, 10, 12


class Grid(NamedTuple):
    """A table whose cells are text, numbers or None."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def tables(run: RunRow, digs: int = _FIRST_DIGS) -> list[Grid]:
    """The tables of a row of `runs`, without those and the columns that are empty."""
    details = [(_DETAIL_LABELS[key], v) for key, v in run["details"].items() if v is not None]
    compared = [
        (r["variable"], r["family"] + " (in use)" * r["chosen"], *_answer(r))
        for r in run["comparison"]
    ]
    design = [
        (_DESIGN_LABELS[r["name"]], r["value"], r["unit"], *_answer(r)) for r in run["design"]
    ]
    grids = (
        _variables(run),
        _results(run["results"]),
        Grid("Pipe on random soil" if len(details) > 1 else "Duty", ("Figure", "Value"), details),
        Grid("Under other laws", ("Variable", "Law", *_ANSWER), compared),
        Grid("Design", ("Figure", "Value", "Unit", *_ANSWER), design),
        *([_sweep(run["sweep"])] if run["sweep"] else []),
        _years(run),
        _digs(run["dig_list"] or [], digs),
        _weakest(run),
    )
    return [_filled(grid) for grid in grids if grid.rows]


def notes(run: RunRow) -> list[str]:
    """Where the inputs came from, and what each method has to add to its figures."""
    stored = [f"{v['name']} from {v['law_id']}" for v in run["variables"] if v["law_id"]]
    constants = [
        f"{v['name']} {v['mean']:.6g} {v['unit']}".rstrip()
        for v in run["variables"]
        if v["family"] == "constant" and v["mean"]
    ]
    listed = (("From the database", stored), ("Constants", constants))
    lines = [f"{label}: {', '.join(items)}." for label, items in listed if items]
    for result in run["results"]:
        lines += (f"{result['method']}: {text}" for text in _remarks(result, run["method"]))
    return [*lines, *(run["notes"] or ())]


def conclusion(run: RunRow) -> list[str]:
    """The answer in a few sentences: Pf first, and the verdict last if there is a target."""
    if run["beta"] is None:
        lines = ["There is no Pf; the warnings say why."]
    else:
        place = f"{run['length_m']:,.6g} m of pipe" if run["length_m"] else "one cross-section"
        period = PERIOD_WORDS.get(run["reference_period"], "loads that do not vary")
        lines = [
            f"Pf {_probability(run['pf'])} (beta {run['beta']:.3f}) by {run['method']}, "
            f"for {place} and {period}."
        ]
    if interval := _span(run["sample_interval"]):
        lines.append(f"The data allow Pf from {interval} (90 % interval).")
    lines += where_and_when(run)
    if run["verdict"]:
        segments = weakest_segments(run)
        limit = segments[0]["target_pf"] if segments else run["target_pf"]
        target = f"{limit:g} for {'a km and ' * bool(segments)}{PERIOD_WORDS[run['target_period']]}"
        now = " in year 1" * ((run["first_missed_year"] or 0) > 1)
        text = f"The target, {target}, is {run['verdict']}{now}"
        if run["verdict"] == "met":
            text += ", and assured" if run["assured"] else ", but not assured"
        if run["verdict"] == "met" and run["assured"] is None:
            text += ": an earlier release made this run, so assess it again"
        elif count := len(run["doubts"] or ()):
            text += f": {count} doubt{'s stand' if count > 1 else ' stands'}"
        if named := _named(failing_variants(run["sweep"])):
            text += f"; it is not met by {named}"
        lines.append(f"{text}.")
    return lines


def where_and_when(run: RunRow) -> Iterator[str]:
    """The weakest kilometre and the first year that misses the target, if the run has such."""
    for worst in weakest_segments(run)[:1]:
        yield (
            f"The weakest kilometre is {_km(worst)}, in section '{worst['section']}', with Pf "
            f"{_probability(worst['pf_per_km'])} per km."
        )
    if run["by_year"] and run["verdict"]:
        year, years = run["first_missed_year"], len(run["by_year"])
        yield (
            f"The best estimate first misses the target in year {year}."
            if year
            else f"The best estimate meets the target in {'all ' * (years > 1)}{years} years."
        )


def weakest_segments(run: RunRow) -> list[SegmentRow]:
    """A line's segments, by their Pf per km against their own target, the weakest first."""

    def weakness(row: SegmentRow) -> tuple[bool, float]:
        return bool(row["target_pf"]), row["pf_per_km"] / (row["target_pf"] or 1)

    return sorted(run["segments"] or (), key=weakness, reverse=True)


def _km(row: SegmentRow) -> str:
    return f"km {row['start_m'] / 1000:.7g} to {row['end_m'] / 1000:.7g}"


def _weakest(run: RunRow) -> Grid:
    rows = [
        (_km(r), r["section"], r["pressure_mpa"], _probability(r["pf_per_km"]), r["verdict"])
        for r in weakest_segments(run)[:_WEAKEST]
    ]
    columns = ("Place", "Section", "Pressure (MPa)", "Pf per km", "Target")
    return Grid("Weakest kilometres", columns, rows)


def _years(run: RunRow) -> Grid:
    years = run["by_year"] or []
    step = next((n for n in (1, 2, 5, 10, 20) if len(years) <= n * _MOST_YEARS), 50)
    rows = []
    for r in years:
        if r["year"] in (1, len(years), run["first_missed_year"]) or r["year"] % step == 0:
            pfs = (r["pf"], r["cumulative_pf"], r["cumulative_leak"], r["cumulative_burst"])
            rows.append((r["year"], *(_written(pf, ".2e") for pf in (*pfs, r["worst_pf_per_km"]))))
    columns = ("Year", "Pf, given survival", "Cumulative", "By leak", "By burst", "Worst km")
    return Grid("By year", columns, rows)


def _digs(features: Sequence[DigRow], most: int) -> Grid:
    rows = [
        (
            r["first_missed_year"],
            f"{r['position_m'] / 1000:.4f}",
            *(_written(size, ".0f") for size in (r["depth_percent"], r["length_mm"])),
            r["side"],
            _written(r["burst_pressure_mpa"], ".2f") or "too deep",
            _written(r["burst_ratio"], ".2f"),
            _written(r["pf"], ".2e"),
        )
        for r in features[:most]
    ]
    columns = ("Missed in year", "Km", "Depth (%)", "Length (mm)", "Side", "Burst (MPa)")
    title = "Dig list" + f": the first {most} of {len(features):,}" * (len(features) > most)
    return Grid(title, (*columns, "Over pressure", "Pf, year 1"), rows)


def standing(run: RunRow) -> Verdict | Literal["in_doubt"] | None:
    """The run's verdict, or "in_doubt" when its target is met but not assured."""
    return "in_doubt" if run["verdict"] == "met" and not run["assured"] else run["verdict"]


def standing_words(run: RunRow) -> str:
    """The verdict, and whether it is assured."""
    if not run["verdict"]:
        return "no target"
    now = " now" * (run["verdict"] == "met" and bool(run["first_missed_year"]))
    return f"{run['verdict']}{now}, {'assured' if run['assured'] else 'not assured'}"


def other_warnings(run: RunRow) -> list[str]:
    """The warnings that no doubt repeats."""
    doubts = run["doubts"] or ()
    return [text for text in run["warnings"] if not any(d.startswith(text) for d in doubts)]


def failing_variants(sweep: Sequence[SweepRow]) -> dict[str, SweepRow]:
    """The worst point of each variant that does not meet the target, the worst variant first."""
    failing: dict[str, SweepRow] = {}
    for point in sorted(sweep, key=lambda point: -(point["pf"] or 0)):
        if "variant" in point["inputs"] and point["verdict"] not in (None, "met"):
            failing.setdefault(point["inputs"]["variant"], point)
    return failing


def _named(variants: dict[str, SweepRow]) -> str:
    names = ", ".join(f"'{name}'" for name in variants)
    return names and f"the variant{'s' * (len(variants) > 1)} {names}"


def _remarks(result: ResultRow, deciding: str) -> Iterator[str]:
    if result["method"] != deciding:  # whose remarks are among the run's warnings
        if result["reason"]:
            yield result["reason"] + "."
        yield from result["warnings"]
    if tangents := [t for t in result["linearity"] or () if t["r_squared"] is not None]:
        fits = ", ".join(f"{t['variable']} {t['r_squared']:.5f}" for t in tangents)
        yield (
            f"the margin has mean {result['margin_mean']:.5g} and sd {result['margin_std']:.5g}; "
            f"R-squared of its tangent over 3 sd either way: {fits}."
        )


def _written(value: float | None, form: str) -> str | None:
    return None if value is None else format(value, form)


def _probability(pf: float | None) -> str | None:
    return "< 1e-307" if pf == 0 else _written(pf, ".2e")


def _span(interval: Sequence[float] | None) -> str | None:
    return " to ".join(f"{end:.2e}" if end else "0" for end in interval) if interval else None


def _answer(row: Answer) -> tuple[str | None, ...]:
    return _probability(row["pf"]), _written(row["beta"], ".3f"), row["verdict"], row["note"]


def _filled(grid: Grid) -> Grid:
    kept = [i for i in range(len(grid.columns)) if any(row[i] is not None for row in grid.rows)]
    rows = [[row[i] for i in kept] for row in grid.rows]
    return Grid(grid.title, [grid.columns[i] for i in kept], rows)


def _variables(run: RunRow) -> Grid:
    [main] = (result for result in run["results"] if result["method"] == run["method"])
    point, shares = main["design_point"], main["shares"]
    random = {v["name"]: v for v in run["variables"] if v["family"] != "constant"}
    names = dict.fromkeys([*random, *(name for name, share in shares.items() if share)])
    rows = []
    for name in sorted(names, key=lambda name: -shares.get(name, 0)):
        v = random.get(name) or {"family": "peak", "unit": "sd"}
        law = (v["family"], v.get("mean"), v.get("std"), v["unit"] or None)
        rows.append((name, *law, point.get(name), _written(shares.get(name), ".1%")))
    return Grid(
        "Variables", ("Variable", "Law", "Mean", "Sd", "Unit", "Design point", "Share"), rows
    )


def _results(results: Sequence[ResultRow]) -> Grid:
    rows = []
    for r in results:
        bound = r["beta"] is None and r["pf"] is not None and r["pf"] < 1
        pf = f"< {_probability(r['pf'])}" if bound else _probability(r["pf"]) or "none"
        indices = _written(r["beta"], ".4f"), _written(r["log_reliability"], ".2f")
        rows.append((r["method"], pf, _span(r["interval"]), *indices, r["verdict"]))
    return Grid("Results", ("Method", "Pf", "95 % interval", "Beta", "-log10 Pf", "Target"), rows)


def _sweep(points: Sequence[SweepRow]) -> Grid:
    """Beta in a grid where two short axes allow that, and else one row a point."""
    axes = list(points[0]["inputs"])
    plain = all(p["beta"] is not None and p["regression_life"] is None for p in points)
    across = list(dict.fromkeys(p["inputs"][axes[-1]] for p in points))
    if len(axes) != 2 or not plain or len(across) > 8 or max(map(len, across)) > 12:
        rows = [(*p["inputs"].values(), p["regression_life"], *_answer(p)) for p in points]
        return Grid("Sweep", (*axes, "Life (year)", *_ANSWER), rows)
    cells: dict[str, dict[str, str]] = {}
    for p in points:
        mark = {"missed": "*", "undecided": "?"}.get(p["verdict"], "")
        down, along = p["inputs"].values()
        cells.setdefault(down, {})[along] = f"{p['beta']:.2f}{mark}"
    key = " (* misses the target, ? is too near to tell)" if points[0]["verdict"] else ""
    rows = [(down, *betas.values()) for down, betas in cells.items()]
    return Grid(f"Beta by {axes[0]} and {axes[1]}{key}", (axes[0], *across), rows)
