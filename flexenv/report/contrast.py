"""Why one controller cost less than another, on the episodes that both have run."""

from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from ..plant.tables import COST_LINES
from ..scoring.paired import Paired
from ..scoring.result import Result, run_labels
from ..system.config import Config
from .dispatch import supply_layers
from .markup import table, tag
from .terms import LINE_TERMS

_TAKEN = {"trade": "exports", "storage": "storage, charging", "fleets": "fleets, charging"}
_TAKEN |= {"demand response": "demand response, drawn on top"}
_ENERGY = ("fuel_cost", "hydro_cost", "trade_cost")
_LACKING = {
    "missing reserves": ("reserve_shortfall_mwh", "flex_shortfall_mwh"),
    "missing charge": ("ev_unmet_mwh",),
    "overload": ("overload_mwh",),
}


def contrast(config: Config, result: Result, pair: tuple[str, str]) -> list[str]:
    rows = result.episodes[result.episodes["controller"].isin(pair)]
    costs = Paired(rows).shared()[0]
    rows = rows[rows["episode"].isin(costs.index)]
    if not len(rows):
        return [tag("p", f"{pair[0]} and {pair[1]} have no episode in common yet.")]
    means = rows.groupby("controller")[[*COST_LINES, "total_cost", "starts"]].mean()
    cheaper, dearer = sorted(pair, key=means["total_cost"].to_dict().__getitem__)
    saved: dict[str, float] = means.T[dearer].sub(means.T[cheaper]).to_dict()  # type: ignore[assignment]
    lines = sorted((n for n in COST_LINES if abs(saved[n]) >= 0.5), key=lambda n: -saved[n])
    if not lines:
        return [tag("h2", f"{cheaper} and {dearer} cost the same")]
    said = (
        f"{cheaper} cost ${saved['total_cost']:,.0f} less an episode, and was the cheaper in "
        f"{(costs[cheaper] < costs[dearer]).sum()} of {len(costs)}."
        f"{told_savings({line: saved[line] for line in lines})}"
    )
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
        [str(name), f"{a:,.0f}", f"{b:,.0f}", f"{a - b:+z,.0f}"]
        for name, (a, b) in energy.iterrows()
    ]
    return [
        tag("h2", f"Why {cheaper} beat {dearer}"),
        tag("p", said),
        table(["mean $ an episode", cheaper, dearer, f"saved by {cheaper}"], by_line),
        table(["mean MWh an episode", cheaper, dearer, f"more with {cheaper}"], by_source),
    ]


def told_savings(saved: Mapping[str, float]) -> str:
    """By ledger line. Sources of energy stand in for each other, so only their sum is told."""
    causes = {LINE_TERMS[line][0]: gain for line, gain in saved.items()}
    if len(sources := [LINE_TERMS[line][0] for line in _ENERGY if line in saved]) > 1:
        causes[f"energy, that is {' and '.join(sources)} together"] = sum(map(causes.pop, sources))
    said = ""
    for verb, sign in (("saved most", 1), ("spent more", -1)):
        largest = sorted(((sign * gain, name) for name, gain in causes.items()), reverse=True)[:2]
        if named := [f"{name} (${gain:,.0f})" for gain, name in largest if gain >= 0.5]:
            said += f" It {verb} on {' and '.join(named)}."
    return said


def _mean_energy(config: Config, result: Result, rows: pd.DataFrame) -> pd.DataFrame:
    """[source, controller]."""
    sums: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    counts, keys = (
        rows["controller"].value_counts(),
        zip(run_labels(rows), rows["episode"], strict=True),
    )
    for label, key in zip(rows["controller"], keys, strict=True):
        run, share = result.trajectories[key], config.time.step_hours / counts[label]
        for name, _, mw in supply_layers(config, run):
            taken = mw.sum() < 0
            shown = _TAKEN.get(name, name) if taken else {"trade": "imports"}.get(name, name)
            sums[label][shown] += abs(mw.sum()) * share
        sums[label]["load"] += run.load_mw.sum() * share
        sums[label]["spill"] += run.spill_mw.sum() * share
    for name, metrics in _LACKING.items():
        if (mwh := rows.groupby("controller")[[*metrics]].mean().sum(axis=1)).max() > 1e-3:
            for label, own in mwh.items():
                sums[str(label)][name] = own
    table = pd.DataFrame(sums).fillna(0.0)
    last = [name for name in ("load", "spill", *_LACKING) if name in table.index]
    return table.loc[[*table.index.drop(last), *last]]
