"""The package as users get it: from a wheel, or from a git URL."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from support import ROOT

pytestmark = pytest.mark.slow


def run(*command, **options):
    return subprocess.run([*map(str, command)], capture_output=True, text=True, **options)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_bench_runs_beside_a_users_own_agents_and_baselines(tmp_path, source):
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        clean = shutil.ignore_patterns(".*", "build", "runs", "*.egg-info", "__pycache__")
        shutil.copytree(ROOT, tmp_path / "source", ignore=clean)
        run(
            sys.executable,
            "-m",
            "build",
            "--wheel",
            "-o",
            tmp_path,
            tmp_path / "source",
            check=True,
        )
        (target,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "env", with_pip=True)
    python = tmp_path / "env" / "bin" / "python"
    run(python, "-m", "pip", "install", "--no-deps", target, check=True)
    # Borrow the dependencies. A path in a .pth file does not bring the editable install with it.
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib") + os.linesep)

    folders = "flexenv", "agents", "baselines", "configs"
    for name in run("git", "ls-files", *folders, cwd=ROOT, check=True).stdout.split():
        assert (packages / "flexenv" / name.removeprefix("flexenv/")).exists()

    for name in ("agents", "baselines", "configs"):
        (tmp_path / "work" / name).mkdir(parents=True)
        (tmp_path / "work" / name / "__init__.py").write_text("raise RuntimeError('not yours')")
    arguments = [
        "bench",
        "--controllers",
        "rule,ppo,yang-4h",
        "--episodes",
        1,
        "--gap",
        0.02,
        "--json",
    ]
    done = run(python, "-m", "flexenv", *arguments, cwd=tmp_path / "work")
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["episodes"]) == 3

    done = run(python, "-m", "flexenv", "score", "DeepPeak-v1", "constant", cwd=tmp_path / "work")
    assert "stored" in done.stdout, done.stderr

    assert "Start Python in another folder" in run(python, "-c", "import flexenv", cwd=ROOT).stderr
