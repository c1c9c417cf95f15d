"""The tables and plots of a result folder, made from what it has stored."""

from ..files import write_csv
from ..scoring.store import Store
from .plots import dispatch_figure, save


def export(store: Store) -> None:
    config, result = store.config(), store.result()
    for name in ("episodes", "summary", "bounds"):
        if len(table := getattr(result, name)):
            write_csv(store.folder / f"{name}.csv", table)
    if len(result.episodes):
        first = result.episodes.iloc[0]
        runs = {name: run for (name, e), run in result.trajectories.items() if e == first.episode}
        figure = dispatch_figure(config, runs, f"Episode {first.episode}, {first.day}")
        save(figure, store.folder / "dispatch.png")
