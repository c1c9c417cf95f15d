"""A study's findings, for the terminal and as files."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
from rich.console import Group, RenderableType
from rich.text import Text

from ..files import write_csv, write_json
from ..scoring.comparison import number
from ..scoring.store import FORMAT
from ..scoring.study import Findings
from .plots import save
from .table import text_table

_TROUBLE = {
    "violations": "audit violations",
    "solves_at_limit": "solves stopped at a limit",
    "solves_retried": "solves retried without presolve",
    "fallbacks": "fallbacks from the plan",
    "repaired_steps": "steps repaired by the plant",
}


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, float):
        return number(value, ",.0f" if abs(value) >= 1000 else ".2f")
    return str(value)


def _claims(findings: Findings) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, findings.claims), dtype=object)


def findings_table(findings: Findings) -> Group:
    parts: list[RenderableType] = [Text(findings.title, style="bold")]
    for name, table in {**findings.tables, "claims": _claims(findings)}.items():
        headings = [str(column).replace("_", " ") for column in table.columns]
        rows = [[_cell(value) for value in row.values()] for row in table.to_dict("records")]
        parts += ["", Text(name, style="bold"), text_table(headings, rows)]
    notes = list(findings.notes)
    for key, what in _TROUBLE.items():
        counts = [f"{name} {case[key]}" for name, case in findings.cases.items() if case.get(key)]
        notes.append(f"{what.capitalize()}: {', '.join(counts) or 'none'}.")
    worst = pd.Series([case.get("worst_gap", 0.0) for case in findings.cases.values()])
    notes.append(f"Worst proven gap: {number(worst.max(skipna=False), '.2%')}.")
    return Group(*parts, "", *(Text(note, style="dim") for note in notes))


def export_findings(findings: Findings, folder: Path) -> None:
    write_json(folder / "findings.json", {"format": FORMAT, **findings.to_json()})
    cases = pd.DataFrame([{"case": name, **metrics} for name, metrics in findings.cases.items()])
    for name, table in {"cases": cases, "claims": _claims(findings), **findings.tables}.items():
        write_csv(folder / f"{name}.csv", table)
    for name, figure in findings.figures.items():
        save(figure, folder / f"{name}.png")
