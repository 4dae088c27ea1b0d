"""Stored laws, as `list`, `show` and `fit` print them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Final

from pipefit.cli.output import cell, say, table, warn

if TYPE_CHECKING:
    from pipefit.schemas.laws import LawRow
    from pipefit.store.database import Database

# A law with its related rows, as --json prints it.
Row = dict[str, Any]


def law_table(laws: Iterable[LawRow]) -> None:
    columns: Final = ("law_id", "family", "n", "sample_mean", "sample_std", "unit")
    table(
        None,
        ("law", "family", "n", "sample mean", "sample sd", "unit", "verdict"),
        (
            [*(law[key] for key in columns), law["verdict"] + ", stale" * bool(law["stale"])]
            for law in laws
        ),
    )


def law_details(database: Database, law_id: str) -> Row:
    """All that is stored of one law. The id of a correlation function names its sample's law."""
    correlations = database.rows("correlations", columns=["correlation_id", "law_id"])
    law_of = {row["correlation_id"]: row["law_id"] for row in correlations}
    law = database.row(law_of.get(law_id) or law_id)

    def related(name: str) -> list[Row]:
        rows = database.rows(name, law["series_id"])
        return [_decoded(row) for row in rows if row["law_id"] == law["law_id"]]

    [series] = database.rows("series", law["series_id"])
    sources = zip(series["files"] or (), series["source_hashes"] or (), strict=True)
    names = ("candidates", "tests", "correlations", "characteristic_values", "drift")
    return {
        **_decoded(dict(law)),
        **{name: related(name) for name in names},
        "sources": [{"file": file, "sha256": sha256} for file, sha256 in sources],
        "settings": json.loads(series["settings"] or "{}"),
    }


def _decoded(row: Row) -> Row:
    return row | {"parameters": json.loads(row["parameters"])} if row.get("parameters") else row


def print_law(law: Row) -> None:
    unit = law["unit"]
    say(law["law_id"], "bold")
    facts = {
        "Law": law["family"] and f"{law['family']}({_parameters(law['parameters'])}), in {unit}",
        "Verdict": law["verdict"] + _if(", p = {:.3g}", law["p_value"]),
        "Why": law["reason"],
        "Sample": f"n {law['n']:,}"
        + _if(", worth {:,.0f} independent values", law["n_effective"])
        + "".join(
            f", {name} {cell(law[f'sample_{key}'])}"
            for name, key in (("mean", "mean"), ("sd", "std"), ("min", "min"), ("max", "max"))
        ),
        "Span": law["start"] and f"{cell(law['start'])} to {cell(law['end'])} UTC",
        "Period": law["reference_period"] and law["reference_period"].replace("_", " "),
    }
    for value in law["characteristic_values"]:
        bound = _if(", above {:.5g} with 95 % confidence", value["lower_bound"])
        facts["5 % value"] = _if("{:.5g} " + unit, value["value"]) + bound
        if (share := value["share_below_minimum"]) is not None:
            facts["Minimum"] = f"{share:.3g} of the law lies below {value['minimum']:g} {unit}"
    for name, text in facts.items():
        if text:
            say(f"  {name:<10}{text}")
    say()
    _rows(
        "95 % intervals",
        law["intervals"] or (),
        name="",
        estimate="estimate",
        low="low",
        high="high",
    )
    _rows(
        "Candidates",
        law["candidates"],
        family="family",
        aic="AIC",
        p_value="p",
        misfit="misfit",
        verdict="verdict",
        note="note",
    )
    _rows(
        "Tests",
        [test for test in law["tests"] if test["family"] in (law["family"], "normal")],
        family="family",
        test="test",
        statistic="statistic",
        dof="dof",
        p_value="p",
        valid="valid",
        decides="decides",
    )
    _rows(
        "Correlation function",
        law["correlations"],
        verdict="verdict",
        model="model",
        alpha="alpha",
        omega="omega",
        scale_of_fluctuation="scale of fluctuation",
        scale_low="low",
        scale_high="high",
        position_unit="unit",
    )
    warn(law["warnings"] or ())
    warn(text for row in law["correlations"] for text in row["warnings"] or ())
    warn((f"since snapshot {row['since']}. {row['message']}" for row in law["drift"]), "Drift")
    files = [f"{source['file']} ({source['sha256'][:8]})" for source in law["sources"]]
    more = f" and {len(files) - 5} more" if len(files) > 5 else ""
    if files:
        say(f"From {', '.join(files[:5])}{more}; snapshot {law['snapshot']}.", "dim")


def _rows(title: str, rows: Iterable[Row], /, **headings: str) -> None:
    table(title, list(headings.values()), ([row[key] for key in headings] for row in rows))


def _if(form: str, value: float | None) -> str:
    return "" if value is None else form.format(value)


def _parameters(parameters: Row) -> str:
    """The single values; a kernel estimate's long lists are left to --json."""
    shown = []
    for name, value in parameters.items():
        if isinstance(value, int | float | str):
            shown.append(f"{name}={cell(value)}")
        elif isinstance(value, list) and len(value) <= 5:
            shown.append(f"{name}=[{', '.join(map(cell, value))}]")
    return ", ".join(shown)
