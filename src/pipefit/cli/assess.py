"""`pipefit assess`: a reliability run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from pipefit.cli.output import Json, cell, emit_json, errors, say, table, warn

Row = Mapping[str, Any]

_STYLES = {"met": "bold green", "missed": "bold red", "undecided": "bold yellow"}
_DESIGN_LABELS = {
    "thinnest_wall": "thinnest wall",
    "highest_pressure": "highest mean pressure",
    "residual_life": "residual life under wall loss",
    "snip_wall": "wall by SNiP 2.05.06-85",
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
}


def assess(
    case: Annotated[
        Path,
        typer.Argument(
            metavar="CASE.toml", help="A case file, or the id of a saved run to repeat."
        ),
    ],
    project: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The project with the stored laws.",
            show_default="the one that holds the case, or here",
        ),
    ] = None,
    snapshot: Annotated[
        str | None, typer.Option(metavar="ID", help="Take the laws from this earlier snapshot.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Replace the case's seed.")] = None,
    as_json: Json = False,
) -> None:
    """Work out a failure probability, how far to trust it, and what drives it."""
    from pipefit.pipeline import assessment

    with errors.status("Assessing"):
        done = assessment.assess(case, project, snapshot=snapshot, seed=seed)
    if as_json:
        emit_json(done.to_dict())
        return
    show_run(done.row)
    if done.path:
        say(f"Saved as {done.path}; `pipefit assess {done.run_id}` repeats it.", "dim")
    else:
        say("The run is not saved, since that needs a project.", "dim")


def show_run(run: Row) -> None:
    """Print a row of the table of runs: the evidence first, the verdict and its warnings last."""
    say(run["title"] or run["case"], "bold")
    snapshot = f", laws from snapshot {run['snapshot']}" if run["snapshot"] else ""
    say(f"Limit state {run['limit_state']}, seed {run['seed']}{snapshot}\n")
    _variables(run)
    _results(run["results"])
    table(
        "Pipe on random soil",
        ("Figure", "Value"),
        (
            (_DETAIL_LABELS[key], value)
            for key, value in run["details"].items()
            if value is not None
        ),
    )
    _answers(
        "Under other laws",
        ("Variable", "Law"),
        [((r["variable"], r["family"] + " (in use)" * r["chosen"]), r) for r in run["comparison"]],
    )
    _answers(
        "Design",
        ("Figure", "Value", "Unit"),
        [((_DESIGN_LABELS[r["name"]], r["value"], r["unit"]), r) for r in run["design"]],
    )
    _sweep(run["sweep"])
    _conclusion(run)
    warn(run["warnings"])


def _probability(pf: float | None) -> str:
    return "-" if pf is None else f"{pf:.2e}"


def _span(interval: Sequence[float] | None) -> str:
    return " to ".join(map(_probability, interval)) if interval else "-"


def _rounded(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def _filled(title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print a table without its empty columns."""
    kept = [i for i in range(len(columns)) if any(cell(row[i]) != "-" for row in rows)]
    table(title, [columns[i] for i in kept], ([row[i] for i in kept] for row in rows))


def _variables(run: Row) -> None:
    [main] = (result for result in run["results"] if result["method"] == run["method"])
    point, shares = main["design_point"], main["shares"]
    random = {v["name"]: v for v in run["variables"] if v["family"] != "constant"}
    rows = []
    for name in dict.fromkeys([*random, *(name for name, share in shares.items() if share)]):
        v = random.get(name, {"family": "peak", "unit": "sd"})
        share = f"{shares[name]:.1%}" if name in shares else None
        law = (v["family"], v.get("mean"), v.get("std"), v["unit"] or None)
        rows.append((name, *law, point.get(name), share))
    rows.sort(key=lambda row: -shares.get(row[0], 0))
    columns = ("Variable", "Law", "Mean", "Sd", "Unit", "Design point", "Share")
    _filled("Variables", columns, rows)
    stored = [f"{v['name']} from {v['law_id']}" for v in run["variables"] if v["law_id"]]
    constants = [
        f"{v['name']} {v['mean']:.6g} {v['unit']}".rstrip()
        for v in run["variables"]
        if v["name"] not in random and v["mean"]
    ]
    for label, items in (("Stored laws", stored), ("Constants", constants)):
        if items:
            say(f"{label}: {', '.join(items)}.\n")


def _results(results: Sequence[Row]) -> None:
    rows = [
        (
            r["method"],
            ("< " if r["beta"] is None and r["pf"] and r["pf"] < 1 else "") + _probability(r["pf"]),
            _span(r["interval"]),
            _rounded(r["beta"], 4),
            _rounded(r["log_reliability"], 2),
            r["verdict"],
        )
        for r in results
    ]
    _filled("Results", ("Method", "Pf", "95 % interval", "Beta", "-log10 Pf", "Target"), rows)
    notes = [
        f"{r['method']}: {text}" for r in results for text in (r["reason"], *r["warnings"]) if text
    ]
    for r in results:
        if tangents := [t for t in r["linearity"] or () if t["r_squared"] is not None]:
            fits = ", ".join(f"{t['variable']} {t['r_squared']:.5f}" for t in tangents)
            notes.append(
                f"{r['method']}: the margin has mean {cell(r['margin_mean'])} and sd "
                f"{cell(r['margin_std'])}; R-squared of its tangent over 3 sd either way: {fits}."
            )
    if notes:
        say("\n".join(notes) + "\n", "dim")


def _answers(title: str, columns: Sequence[str], rows: Sequence[tuple[Sequence[Any], Row]]) -> None:
    _filled(
        title,
        (*columns, "Pf", "Beta", "Target", "Note"),
        [
            (*labels, _probability(r["pf"]), _rounded(r["beta"], 3), r["verdict"], r["note"])
            for labels, r in rows
        ],
    )


def _sweep(points: Sequence[Row]) -> None:
    if not points:
        return
    axes = list(points[0]["inputs"])
    plain = all(p["beta"] is not None and p["regression_life"] is None for p in points)
    across = list(dict.fromkeys(p["inputs"][axes[-1]] for p in points))
    if len(axes) != 2 or not plain or len(across) > 8 or max(map(len, across)) > 12:
        rows = [((*p["inputs"].values(), p["regression_life"]), p) for p in points]
        _answers("Sweep", (*axes, "Life (year)"), rows)
        return
    grid: dict[str, dict[str, str]] = {}
    for p in points:
        mark = {"missed": "*", "undecided": "?"}.get(p["verdict"], "")
        down, along = p["inputs"].values()
        grid.setdefault(down, {})[along] = _rounded(p["beta"], 2) + mark
    key = " (* misses the target, ? is too near to tell)" if points[0]["verdict"] else ""
    lines = ((down, *cells.values()) for down, cells in grid.items())
    table(f"Beta by {axes[0]} and {axes[1]}{key}", (axes[0], *across), lines)


def _conclusion(run: Row) -> None:
    from pipefit.reliability.cautions import PERIOD_WORDS

    if run["beta"] is None:
        say("There is no Pf; the notes under the results say why.", "bold")
    else:
        place = f"{cell(run['length_m'])} m of pipe" if run["length_m"] else "one cross-section"
        period = PERIOD_WORDS.get(run["reference_period"], "loads that do not vary")
        say(
            f"Pf {_probability(run['pf'])} (beta {run['beta']:.3f}) by {run['method']}, "
            f"for {place} and {period}.",
            "bold",
        )
    if run["sample_interval"]:
        say(f"The finite samples allow Pf from {_span(run['sample_interval'])} (90 % interval).")
    if run["verdict"]:
        target = f"{run['target_pf']:g} for {PERIOD_WORDS[run['target_period']]}"
        say(f"The target, {target}, is {run['verdict']}.", _STYLES[run["verdict"]])
