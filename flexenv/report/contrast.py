"""Why one controller cost less than another, on the episodes that both have run."""

from collections import defaultdict

import pandas as pd

from ..plant.tables import COST_LINES
from ..scoring.result import Result
from ..system.config import Config
from .dispatch import supply_layers
from .markup import table, tag
from .terms import LINE_TERMS

_TAKEN = {"trade": "exports", "storage": "storage, charging", "fleets": "fleets, charging"}
_TAKEN |= {"demand response": "demand response, drawn on top"}


def contrast(config: Config, result: Result, pair: tuple[str, str]) -> list[str]:
    rows = result.episodes[result.episodes["controller"].isin(pair)]
    rows = rows[rows.groupby("episode")["controller"].transform("size") == 2]
    if not len(rows):
        return [tag("p", f"{pair[0]} and {pair[1]} have no episode in common yet.")]
    means = rows.groupby("controller")[[*COST_LINES, "total_cost", "starts"]].mean()
    cheaper, dearer = sorted(pair, key=means["total_cost"].to_dict().__getitem__)
    saved: dict[str, float] = means.T[dearer].sub(means.T[cheaper]).to_dict()  # type: ignore[assignment]
    costs = rows.pivot(index="episode", columns="controller", values="total_cost")
    lines = sorted((n for n in COST_LINES if abs(saved[n]) >= 0.5), key=lambda n: -saved[n])
    if not lines:
        return [tag("h2", f"{cheaper} and {dearer} cost the same")]
    said = (
        f"{cheaper} cost ${saved['total_cost']:,.0f} less an episode, and was the cheaper in "
        f"{(costs[cheaper] < costs[dearer]).sum()} of {len(costs)}. It saved most on "
        f"{_listed([line for line in lines[:2] if saved[line] > 0], saved)}."
    )
    if lost := [line for line in lines[:-3:-1] if saved[line] < 0]:
        said += f" It spent more on {_listed(lost, saved)}."
    by_line = [
        [
            LINE_TERMS[line][0] if line in LINE_TERMS else "total",
            *(f"{means[line][name]:,.0f}" for name in (cheaper, dearer)),
            f"{saved[line]:+,.0f}",
        ]
        for line in (*lines, "total_cost")
    ]
    energy = _mean_energy(config, result, rows)[[cheaper, dearer]]
    by_source = [
        [str(name), f"{a:,.0f}", f"{b:,.0f}", f"{a - b:+,.0f}"]
        for name, (a, b) in energy.iterrows()
    ]
    return [
        tag("h2", f"Why {cheaper} beat {dearer}"),
        tag("p", said),
        table(["mean $ an episode", cheaper, dearer, f"saved by {cheaper}"], by_line),
        table(["mean MWh an episode", cheaper, dearer, f"more with {cheaper}"], by_source),
    ]


def _listed(lines: list[str], saved: dict[str, float]) -> str:
    return " and ".join(f"{LINE_TERMS[line][0]} (${abs(saved[line]):,.0f})" for line in lines)


def _mean_energy(config: Config, result: Result, rows: pd.DataFrame) -> pd.DataFrame:
    """[source, controller]."""
    sums: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    share = config.time.step_hours * 2 / len(rows)
    for label, episode in zip(rows["controller"], rows["episode"], strict=True):
        run = result.trajectories[label, episode]
        for name, _, mw in supply_layers(config, run):
            taken = mw.sum() < 0
            shown = _TAKEN.get(name, name) if taken else {"trade": "imports"}.get(name, name)
            sums[label][shown] += abs(mw.sum()) * share
        sums[label]["spill"] += run.spill_mw.sum() * share
    return pd.DataFrame(sums).fillna(0.0)
