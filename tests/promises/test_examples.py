"""The examples run, and they and the README's and the tutorial's give what they promise."""

import os
import re
import runpy
import subprocess
import sys
import sysconfig
import tempfile

import pytest
from support import ROOT, slow

RLLIB = """
import runpy, sys, ray_head
folder, sys.argv = sys.argv[1], sys.argv[2:]
with ray_head.loopback_ray(folder):
    runpy.run_path(sys.argv[0])
"""


def cost_of(label, printed):
    return float(re.search(rf"^{label} +(\S+)", printed, re.MULTILINE)[1])


@pytest.mark.parametrize(
    ("name", "label", "length", "learns"),
    [
        ("own_controller", "all on", "", False),
        ("own_milp", "mine", "", False),
        ("rollout_planner", "mine", "3", True),
        slow("train_maskable", "mine", "3000", False),
        ("train_sb3", "mine", "3000", False),
        ("train_two_layers", "mine", "300", False),
        ("train_torch", "mine", "40", True),
    ],
)
def test_an_example_prints_its_comparison(name, label, length, learns, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [name, length])
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    printed = capsys.readouterr().out
    assert 0 < cost_of(label, printed) != cost_of("rule", printed)
    assert not learns or cost_of(label, printed) < cost_of("rule", printed)


@pytest.mark.slow
def test_lagrangian_ppo_and_a_priced_mpc_have_less_urc(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["train_lagrangian", "40", "3"])
    urc = runpy.run_path(str(ROOT / "examples" / "train_lagrangian.py"))["points"].urc
    assert urc["budget 28"] < urc["rule"]
    assert urc["mpc at $3000"] < urc["mpc at $0"]
    assert (tmp_path / "front.png").exists()


def test_the_readmes_python_runs(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    exec(code, {})
    printed = capsys.readouterr().out
    assert re.search(r"^\| mpc \| 0 \|.*\n(.*\n)*\| mine \| \+\d", printed, re.MULTILINE)


@pytest.mark.slow
def test_the_tutorials_policies_learn_at_their_full_length(cli, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    commands = re.findall(r"^    flexenv (.*)", text, re.MULTILINE)
    _, scored = (cli(*command.split()).out for command in commands[:2])
    over_mpc = cost_of("policy/policy.npz +now", scored)
    assert over_mpc < 0.8 * cost_of("rule +stored", scored)
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    printed = capsys.readouterr().out
    assert cost_of(r"\| mine \|", printed) != cost_of(r"\| rule \|", printed)


@pytest.mark.slow
def test_the_rllib_example_prints_its_comparison(tmp_path):
    """RLlib pins another Gymnasium, so it gets an environment of its own over this one."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    python, ours = tmp_path / "bin" / "python", sysconfig.get_path("purelib")
    (packages,) = tmp_path.glob("lib/*/site-packages")
    (packages / "under.pth").write_text(f"import site; site.addsitedir({ours!r})\n{ROOT}/tests\n")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "ray[rllib]"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-c", RLLIB, folder, ROOT / "examples" / "train_rllib.py", "2"]
        printed = subprocess.check_output(
            command, cwd=tmp_path, text=True, env=os.environ | {"HOME": folder}
        )
    assert 0 < cost_of("mine", printed) != cost_of("rule", printed)
