"""Write findings as one self-contained HTML page, results.json and tidy TSV tables."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from auditory_bci import __version__
from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.recording.files import write_json, write_whole

RESULTS_FORMAT = 1
_TSV_ONLY = (
    "erp",
    "grand_average",
    "p_values",
    "mismatch_waves",
)  # too long to repeat in results.json
_WHOLE = ("sequences", "azimuth", "trial", "mirror", "neighbour", "other")


def write_report(
    out: Path, sessions: Sequence[Findings], groups: Sequence[Findings], skipped: Mapping[str, str]
) -> dict[str, Any]:
    """Write the three outputs, and return the content of results.json."""
    simulated = any(findings.about["simulated"] for findings in sessions)
    results = {
        "format_version": RESULTS_FORMAT,
        "software": f"auditory-bci {__version__}",
        "simulated": simulated,
        "sessions": [_results(findings) for findings in sessions],
        "groups": [_results(findings) for findings in groups],
        "skipped": dict(skipped),
    }
    write_json(out / "results.json", results)
    everyone = Group(list(sessions))
    tables = {name: everyone.table(name) for findings in sessions for name in findings.tables}
    for findings in groups:
        prefix = f"group_{findings.about['paradigm']}"
        if findings.about["simulated"]:
            prefix += "_simulated"
        tables |= {f"{prefix}_{name}": table for name, table in findings.tables.items()}
    for name, table in tables.items():
        text = table.map(_inert).to_csv(
            sep="\t", index=False, na_rep="n/a", float_format="%.8g", lineterminator="\n"
        )
        write_whole(out / "tables" / f"{re.sub(r'[^A-Za-z0-9_-]', '-', name)}.tsv", text)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True
    )
    environment.filters["cells"] = _cells
    page = environment.get_template("report.html").render(
        sessions=sessions, groups=groups, skipped=skipped, simulated=simulated, version=__version__
    )
    write_whole(out / "report.html", page)
    return results


def _results(findings: Findings) -> dict[str, Any]:
    tables = {name: table for name, table in findings.tables.items() if name not in _TSV_ONLY}
    return findings.about | {
        name: json.loads(t.to_json(orient="records", double_precision=15))
        for name, t in tables.items()
    }


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if (
        isinstance(cell, str)
        and re.match(r"[=+@-]", cell)
        and not re.fullmatch(r"[+-][\d.]+", cell)
    ):
        return f"'{cell}"
    return cell if cell != "" else None


def _cells(table: pd.DataFrame) -> list[list[str]]:
    """The header and rows as a person reads them, with each interval in its value's cell."""
    shown = {}
    for name in table.columns:
        if name.endswith(("_low", "_high")) or (name == "variant" and set(table[name]) <= {"main"}):
            continue
        cells = [_format(name, value) for value in table[name]]
        title = (
            name.replace("_uv", " (µV)").replace("_ms", " (ms)").replace("bits_per_min", "bits/min")
        )
        if f"{name}_low" in table:
            title += " (95%)"
            ends = zip(cells, table[f"{name}_low"], table[f"{name}_high"])
            cells = [f"{cell} ({low * 100:.0f}–{high * 100:.0f})" for cell, low, high in ends]
        shown[
            re.sub(r"\b(auc|sd|soa)\b", lambda word: word[0].upper(), title.replace("_", " "))
        ] = cells
    return [list(shown), *map(list, zip(*shown.values()))]


def _format(column: str, value: Any) -> str:
    if not isinstance(value, float | np.floating):
        return str(value)
    if not math.isfinite(value := float(value)):
        return "–"
    if re.search("accuracy|chance|_rate", column):
        return f"{value:.1%}".replace(".0%", "%")
    if column == "p":
        return f"{value:.4f}" if value >= 1e-4 else "< 0.0001"
    if column.startswith(("auc", "difference")) and not column.endswith("_uv"):
        return f"{value:.3f}"
    return (
        f"{value:.0f}"
        if abs(value) >= 100 or (value == round(value) and column in _WHOLE)
        else f"{value:.2f}"
    )
