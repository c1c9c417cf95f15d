"""A result folder as one HTML page that loads nothing from elsewhere."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import InputError, unknown
from ..files import writing
from ..notes import sorted_out
from ..plant.tables import COST_LINES
from ..readers.tables.names import counted
from ..registry import TASKS
from ..scoring.audit import audit
from ..scoring.comparison import comparison, with_interval
from ..scoring.paired import paired_intervals, side_by_side
from ..scoring.references import SEED, References, fingerprint, tasks_with_references
from ..scoring.result import Result, run_labels
from ..scoring.scores import beside
from ..scoring.statistics import TOO_FEW, enough_for_interval
from ..scoring.store import Store
from ..system.config import Config
from .contrast import contrast
from .episode import episode_figure, forecast_figure
from .gap import episode_gap
from .markup import around, bullets, document, folded, image, table, tag
from .plots import literal, tidy
from .schedules import write_schedules
from .table import headline, notes
from .terms import LINE_TERMS, glossary, told_penalties


class Written(NamedTuple):
    page: Path
    schedules: list[Path]
    incomplete: str | None  # what is missing


def write_report(store: Store, episode: int | None, compare: Sequence[str] = ()) -> Written:
    run = store.manifest()
    if "task" not in run:
        raise InputError(f"{store.folder}: holds a study; its tables and plots are already there")
    config, result = store.config(), store.result()
    if not len(result.episodes):
        raise InputError(f"{store.folder}: holds no controller's episode yet")
    try:
        broken = sum(len(audit(config, each)) for each in result.trajectories.values())
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{store.folder}: its episodes do not fit the config in run.json"
        ) from error
    pair, incomplete = _pair(result, compare), missing_runs(run, result)
    days = dict(zip(result.episodes["episode"], result.episodes["day"], strict=True))
    # Of a controller with training seeds, the first is drawn.
    runs = pd.Series(run_labels(result.episodes), result.episodes["controller"])
    drawn = [str(runs[[name]].iloc[0]) for name in pair]
    if episode is None:
        episode = max(days, key=lambda e: sum((label, e) in result.trajectories for label in drawn))
    if episode not in days:
        raise InputError(f"episode is {episode}, but {store.folder} holds {sorted(days)}")
    task, warnings = run["task"].removeprefix("flexenv/"), sorted_out(config.notes)[0]
    episodes = counted(len(run["episodes"]), f"{run['split']} episode")
    known = {name: entry for one in TASKS.values() for name, entry in one.controllers.items()}
    terms = glossary(config, {n: known[n].about for n in run["controllers"] if n in known})
    parts = [
        tag("p", f"{episodes}, seed {run['seed']}, with the controllers of the task {task}."),
        *[around("aside", tag("p", incomplete))] * bool(incomplete),
        *_comparison(result),
        *_beside_stored(run, config, result),
        *(contrast(config, result, (pair[0], pair[1])) if len(pair) == 2 else ()),
        *_details(config, result, episode, days[episode], drawn),
        *_ledger(result),
        tag("p", told_penalties(config)),
        tag("h2", "Terms"),
        around("dl", *(tag("dt", term) + tag("dd", said) for term, said in terms.items())),
        tag("h2", "About this run"),
        *[around("aside", tag("p", "Warnings from reading the system:"), bullets(warnings))]
        * bool(warnings),
        *_about(run, config, f"{broken} violations in {len(result.trajectories)} trajectories"),
    ]
    path = store.folder / "report.html"
    with writing(path) as file:
        file.write(document(config.description or task, parts).encode())
    return Written(path, write_schedules(config, result, store.folder / "schedules"), incomplete)


def missing_runs(run: dict[str, Any], result: Result) -> str | None:
    done = Counter(run_labels(result.episodes)) | Counter(bound=len(result.bounds))
    wanted = len(run["episodes"])
    counts = {label: done.get(label, 0) for label in run["controllers"]}
    if not (short := [f"{label} has {n} of {wanted}" for label, n in counts.items() if n < wanted]):
        return None
    return (
        f"This run is incomplete: {', '.join(short)} episodes. Means over different episodes "
        "cannot be compared. The command or call that began it runs the rest."
    )


def _pair(result: Result, compare: Sequence[str]) -> list[str]:
    """Those asked for, or else the two cheapest."""
    labels = [str(label) for label in result.summary.sort_values("total_cost").index]
    for label in set(compare) - set(labels):
        raise unknown("controller to compare", label, labels)
    if compare and len({*compare}) != 2:
        raise InputError(f"--compare takes two controllers, as in {','.join(labels[:2])}")
    return [*compare] or labels[:2]


def _comparison(result: Result) -> list[str]:
    parts = [tag("h2", "Comparison"), table(*headline(result)), bullets(notes(result))]
    costs, weeks = side_by_side(result.episodes)
    if not enough_for_interval(weeks):
        return [*parts, tag("p", f"{TOO_FEW} Every controller must have run them.")]
    intervals, summary = paired_intervals(result.episodes), result.summary
    shares = {"above_mpc": "against mpc"} if "above_mpc" in summary else {}
    rows = [
        [
            str(name),
            *(with_interval(own, column, "+z.1%") for column in shares),
            *(with_interval(row, column, ",.0f") for column in ("mean", "excess")),
            *(f"{own['median_cost']:,.0f}", f"{row['won']:.0%}"),
        ]
        for (name, row), own in zip(
            intervals.to_dict("index").items(), summary.to_dict("records"), strict=True
        )
    ]
    headings = [*shares.values(), "mean cost, $", "above the cheapest, $", "median, $", "won"]
    seeds = " So is each training seed." * ("training_seeds" in summary)
    return [
        *parts,
        table(["controller", *headings], rows),
        tag(
            "p",
            f"In brackets: 95% intervals, paired by day. All have run {len(costs)} episodes, "
            f"and each of their {len({*weeks})} weeks is one draw.{seeds} An episode is won by its "
            "cheapest controller.",
        ),
        image(_interval_figure(intervals), "Cost above the cheapest controller, with intervals"),
    ]


def _beside_stored(run: dict[str, Any], config: Config, result: Result) -> list[str]:
    """For a run without `mpc`, on episodes for which flexenv has stored its results."""
    task = next((name for name, one in TASKS.items() if one.id == run["task"]), "")
    if task not in tasks_with_references(run["split"]) or "mpc" in run["controllers"]:
        return []
    references = References.load(task, run["split"])
    if (run["seed"], fingerprint(config)) != (SEED, references.about["fingerprint"]):
        return []
    stored = [*dict.fromkeys(references.result.episodes["controller"]), "bound"]
    if not len(own := result.episodes[~result.episodes["controller"].isin(stored)]):
        return []
    scores = beside(references, Result(own, result.bounds[:0], {}))
    return [
        tag("h2", "Beside the stored results"),
        table(*comparison(scores.summary, scores.episodes, scores.bounds)),
        tag(
            "p",
            f"The rows of {', '.join(stored)} are flexenv's references of revision "
            f"{references.about['revision']}, even if this run has the same label. Each row is "
            "over the episodes that it shares with mpc.",
        ),
    ]


def _interval_figure(intervals: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 0.9 + 0.35 * len(intervals)), layout="constrained")
    axes, rows = figure.subplots(), np.arange(len(intervals))
    axes.hlines(rows, intervals["excess_low"], intervals["excess_high"])
    axes.plot(intervals["excess"], rows, "o")
    axes.set_yticks(rows, [literal(str(name)[-40:]) for name in intervals.index])
    axes.set(
        xlabel="cost above the cheapest controller, $ per episode", ylim=(len(rows) - 0.5, -0.5)
    )
    axes.xaxis.set_major_formatter("{x:,.0f}")
    tidy(axes)
    return figure


def _details(config: Config, result: Result, episode: int, day: str, pair: list[str]) -> list[str]:
    runs = {label: run for (label, e), run in result.trajectories.items() if e == episode}
    first = {label: runs.pop(label) for label in pair if label in runs}
    weather = forecast_figure(config, next(iter((first | runs).values())))
    parts = [tag("h2", f"Episode {episode}: {day}")]
    if len(first) == 2:
        parts += episode_gap(config, first)
    elif len(pair) == 2:
        absent = " or ".join(label for label in pair if label not in first)
        said = (
            f"This episode has no run of {absent}, so {' and '.join(pair)} are not compared in it."
        )
        parts.append(tag("p", said))
    parts.append(image(weather, "Load and wind, with their forecasts"))
    if first:
        parts.append(image(episode_figure(config, first), f"{' and '.join(first)} on {day}"))
    for label, run in runs.items():
        figure = episode_figure(config, {label: run})
        parts.append(folded(f"The same for {label}", image(figure, f"{label} on {day}")))
    clock = [f"In the plots, {note}." for note in config.notes if note.startswith("days begin at")]
    said = " ".join([*clock, 'The folder "schedules" beside this page has every unit\'s schedule.'])
    return [*parts, tag("p", said)]


def _ledger(result: Result) -> list[str]:
    summary = result.summary
    used = [line for line in COST_LINES if summary[line].abs().max() >= 0.5]
    names = {line: ": ".join(LINE_TERMS[line]) for line in used} | {"total_cost": "total"}
    rows = [[name, *(f"{cost:,.0f}" for cost in summary[line])] for line, name in names.items()]
    return [
        tag("h2", "Cost by ledger line"),
        table(["mean $ an episode", *map(str, summary.index)], rows),
    ]


def _about(run: dict[str, Any], config: Config, audited: str) -> list[str]:
    versions = ", ".join(f"{name} {version}" for name, version in run["packages"].items())
    if later := run.get("continued_by"):
        versions += f"; continued by flexenv {', '.join(later)}"
    facts = [
        f"Audited again for this page: {audited}.",
        f"Solver: {run['solver']['solver']}, asked for a gap of {run['solver']['gap']:g}.",
        f"Packages: {versions}.",
    ]
    routine = sorted_out(config.notes)[1]
    return [bullets(facts), *[folded("How the files were read", bullets(routine))] * bool(routine)]
