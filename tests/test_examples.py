"""The examples run."""

import runpy

import pytest
from support import ROOT


@pytest.mark.parametrize(("name", "label"), [("own_controller", "all on"), ("train_sb3", "mine")])
def test_an_example_prints_its_comparison(name, label, monkeypatch, capsys):
    if "sb3" in name:
        pytest.importorskip("stable_baselines3")
    monkeypatch.setattr("sys.argv", [name, "3000"])
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert label in capsys.readouterr().out
