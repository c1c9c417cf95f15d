"""Every command and block of code in the README and the docs runs, from an empty folder."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest import mock

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from support import ROOT, pglib_generator, slow

import flexenv

PAGES = ["README.md", *sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("docs/**/*.md"))]
LONG = ("tutorial", "training", "results", "parallel", "offline-data", "your-own-grid", "studies/")
PIECE = re.compile(
    r"```(?P<language>python|toml)\n(?P<block>.*?)```"
    r"|^    (?P<line>flexenv (?:[^\n]*\\\n)*[^\n]*)"
    r"|`(?P<span>flexenv\s[^`]*)`",
    re.DOTALL | re.MULTILINE,
)
# These are put last, where they override the manual's own.
SHORTER = {
    "train": "--steps 400",
    "--imitate": "--imitate-episodes 1",
    "reproduce": "--quick",
    "--episodes": "--episodes 1",
}
SHORTER_CODE = {"episodes=10": "episodes=1", "100_000": "3_000"}


def series(name, *columns):
    times = pd.date_range("2022-07-04", periods=36 * 24, freq="h", tz="Europe/Brussels")
    wave = 3 + np.sin(np.arange(len(times)) / 4)
    table = pd.DataFrame({"time": times.astype(str)})
    table = table.assign(**{column: (1000 + 30 * n) * wave for n, column in enumerate(columns)})
    with Path(name).open("wb") as file:
        (table.to_csv if name.endswith("csv") else table.to_excel)(file, index=False)


def units(name):
    rows = (f"G{n},200,1200,{15 + 5 * n},300,20,4,3,900" for n in range(7))
    header = "unit,Pmin,Pmax,marginal_cost,no_load_cost,ramp_mw_per_min,min_up_h,min_down_h"
    Path(name).write_text("\n".join([f"{header},startup_cost", *rows]))


def sessions(name):
    rows = (f"2022-07-{day} 08:10,2022-07-{day} 16:40,{day}.5" for day in range(13, 28))
    Path(name).write_text("\n".join(["arrival,departure,energy_kwh", *rows]))


def network(name):
    pypsa = pytest.importorskip("pypsa")
    pypsa.options.general.allow_network_requests = False
    grid = pypsa.Network(snapshots=pd.date_range("2024-03-01", periods=3, freq="h"))
    grid.add("Bus", "town")
    grid.add("Load", "homes", bus="town", p_set=[40, 70, 50])
    grid.add("Generator", "gas", bus="town", p_nom=100, marginal_cost=40, committable=True)
    grid.export_to_netcdf(name)


def instance(name):
    Path(name).parent.mkdir()
    hours = {"time_periods": 2, "demand": [60, 90]}
    Path(name).write_text(json.dumps(hours | {"thermal_generators": {"gas": pglib_generator(10)}}))


def policy_file(name):
    Path(name).parent.mkdir(parents=True)
    Path(name).write_bytes((ROOT / "agents" / "policies" / "TightBalance-v1.npz").read_bytes())


# Stand-ins for what a page takes its reader to have.
BROUGHT = {
    "docs/data-files.md": {"load.csv": (series, "Total Load"), "network.nc": (network,)},
    "docs/solving-instances.md": {"rts_gmlc/2020-07-06.json": (instance,)},
    "docs/results.md": {"runs/mine/policy.npz": (policy_file,)},
    "docs/your-own-grid.md": {
        "elia_load_2022.csv": (series, "Total Load", "Day-ahead 6PM forecast"),
        "elia_wind_2022H2.xls": (series, "Measured", "Day-ahead forecast (11h00)"),
        "ieee118_units.csv": (units,),
        "boulder.csv": (sessions,),
    },
}


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def arguments(piece, request):
    """As a shell would pass them. One that is only named, or has a PLACEHOLDER, gets --help."""
    words = shlex.split((piece["line"] or piece["span"]).replace("\\\n", ""), comments=True)[1:]
    if "--ray" in words:
        words[words.index("--ray") + 1] = request.getfixturevalue("cluster")
    is_named = piece["span"] and words[0] not in ("init", "list")
    if is_named or any(re.fullmatch(r"[A-Z]+\W*", word) for word in words):
        return [words[0], "--help", *words[1:], *["X"] * words[-1].startswith("--")]
    parts = [words[0], *(word for word in words if word.startswith("--"))]
    words += [more for part in parts for more in SHORTER.get(part, "").split()]
    return [each for word in words for each in ([*Path().glob(word)] if "*" in word else [word])]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "page",
    [
        slow(page) if any(name in page for name in LONG) else page
        for page in PAGES
        if PIECE.search(text_of(page))
    ],
)
def test_a_page_runs_from_top_to_bottom(page, cli, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, (write, *more) in BROUGHT.get(page, {}).items():
        write(name, *more)
    names, config = {"gym": gym, "flexenv": flexenv, "policy": lambda _: np.zeros(5)}, None
    monkeypatch.setattr("sys.path", [*sys.path])
    for piece in PIECE.finditer(text_of(page)):
        if piece["language"] == "python":
            code = piece["block"]
            for long, short in SHORTER_CODE.items():
                code = code.replace(long, short)
            with mock.patch.dict(os.environ):
                exec(code, names)
        elif piece["language"] == "toml":  # the reader edits what `flexenv init` wrote
            config.write_text(piece["block"])
            cli("inspect", config)
        else:
            cli(*(words := arguments(piece, request)))
            if words[0] == "init":
                (config,) = Path().glob("*.toml")


def test_the_commands_for_a_checkout_name_what_it_has():
    text = "\n".join(map(text_of, PAGES))
    targets = set(re.findall(r"(?:^    |`)make ([\w-]+)", text, re.MULTILINE))
    assert {"bench", "test"} <= targets
    subprocess.run(["make", "--dry-run", *targets], cwd=ROOT, check=True, capture_output=True)
    extras = tomllib.loads(text_of("pyproject.toml"))["project"]["optional-dependencies"]
    assert {"rl"} <= set(re.findall(r'"\.\[(\w+)]"', text)) <= set(extras)


def test_every_file_of_the_checkout_that_a_page_names_is_there():
    folders = "agents|baselines|benchmarks|configs|docs|examples|flexenv|tests"
    named = {
        path
        for page in PAGES
        for path in re.findall(
            rf"[`(\s](?:\.\./)*((?:{folders})/[a-z\d_/.-]+)[`)\s]", text_of(page)
        )
    }
    assert "benchmarks/worth.py" in named
    assert {path for path in named if not (ROOT / path).exists()} == set()
