"""The plot of a result folder, made from what it has stored."""

from ..scoring.store import Store
from .plots import dispatch_figure, save


def export_plot(store: Store) -> None:
    config, result = store.config(), store.result()
    if len(result.episodes):
        first = result.episodes.iloc[0]
        runs = {name: run for (name, e), run in result.trajectories.items() if e == first.episode}
        figure = dispatch_figure(config, runs, f"Episode {first.episode}, {first.day}")
        save(figure, store.folder / "dispatch.png")
