import tempfile

import gymnasium as gym
import pytest
import ray_head

from flexenv.cli import main
from flexenv.registry import TASKS


@pytest.fixture(params=list(TASKS), scope="session")
def task(request):
    """The scope keeps a task's tests together, so that its tables stay in the cache."""
    return TASKS[request.param]


@pytest.fixture(params=["compact", "units", "commit", "full"])
def env(request, task):
    return gym.make(task.id, action=request.param).unwrapped


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run a command, check its exit code, and return what it printed."""
    monkeypatch.delenv("COLUMNS", raising=False)  # a worker may inherit it, and tables would wrap

    def run(*arguments, code=0):
        monkeypatch.setattr("sys.argv", ["flexenv", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert stop.value.code == code, printed.err
        return printed

    return run


@pytest.fixture(params=["highs", "SCIPY", "SCIP", "GUROBI"])
def solver(request):
    return request.param


@pytest.fixture(scope="module")
def ray_folder():
    """Ray's sockets need a shorter path than pytest's folders have."""
    with tempfile.TemporaryDirectory() as folder:
        yield folder


@pytest.fixture(scope="module")
def cluster(ray_folder):
    with ray_head.node_process(ray_folder, 2) as address:
        yield address
