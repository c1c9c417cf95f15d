"""Runs in other processes: joblib's, and a real Ray cluster's."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
from functools import partial

import pandas as pd
import pytest
import ray_head
from support import slow

import flexenv
from flexenv import InputError
from flexenv.agents.policy import Policy
from flexenv.errors import WorkerError
from flexenv.scoring.workers import Workers


@pytest.fixture(scope="module")
def cluster():
    # Ray's sockets need a shorter path than pytest's folders have.
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as folder:
        for name, value in ray_head.LOOPBACK.items():
            patch.setenv(name, value)
        patch.delenv("OMP_NUM_THREADS", raising=False)
        command = [sys.executable, ray_head.__file__, folder]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as head:
            address = head.stdout.readline().strip()
            assert address.startswith("127.0.0.1:")
            yield address


@pytest.fixture(params=["joblib", slow("ray")])
def workers(request):
    return (
        Workers(2) if request.param == "joblib" else Workers(1, request.getfixturevalue("cluster"))
    )


def untimed(table):
    return table[[name for name in table if not name.endswith("_s")]]


def test_results_do_not_depend_on_where_they_ran(workers):
    run = partial(flexenv.evaluate, "ZonalRamp", ["random", "mpc"], episodes=2, seed=3)
    run = partial(run, config={"extends": "pjm5", "time": {"episode_hours": 1}})
    here, there = run(), run(jobs=workers.jobs, ray=workers.ray)
    pd.testing.assert_frame_equal(untimed(here.episodes), untimed(there.episodes), check_exact=True)


def test_a_killed_worker_loses_nothing_and_threads_are_limited(workers, tmp_path, caplog):
    def call(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number, os.environ["OMP_NUM_THREADS"]

    results = workers.run([partial(call, number) for number in range(6)])
    assert sorted(results) == [(number, "1") for number in range(6)]
    assert "A worker died" in caplog.text


def test_a_workers_error_arrives_as_it_is(workers):
    with pytest.raises(InputError, match=r"^unknown task 'Nope'"):
        list(workers.run([partial(flexenv.evaluate, "Nope", "rule")] * 2))


def test_workers_that_keep_dying_end_the_run():
    with pytest.raises(WorkerError, match=r"died 3 times.*2 of 2 runs are unfinished"):
        list(Workers(2).run([lambda: os.kill(os.getpid(), signal.SIGKILL)] * 2))


@pytest.mark.slow
def test_commands_give_the_same_on_a_cluster(cli, cluster, tmp_path):
    def both(*command):
        places = {"here": ("--jobs", 1), "there": ("--ray", cluster)}
        return [
            json.loads(cli(*command, "--json", "--out", tmp_path / command[0] / name, *how).out)
            for name, how in places.items()
        ]

    here, there = both("train", "DeepPeak", "--steps", 400, "--seeds", 2)
    digests = [[Policy.load(run["policy"]).digest for run in runs] for runs in (here, there)]
    assert digests[0] == digests[1]
    here, there = both("reproduce", "kim2017", "--quick")
    assert here["claims"] == there["claims"]
    here, there = both("bench", "DeepPeak", "--controllers", "ppo,random")
    assert untimed(pd.DataFrame(here["episodes"])).equals(untimed(pd.DataFrame(there["episodes"])))


def test_an_address_without_a_cluster_is_named(cli, monkeypatch):
    for name, value in ray_head.LOOPBACK.items():
        monkeypatch.setenv(name, value)
    command = "bench", "DeepPeak", "--controllers", "rule", "--ray"
    assert "must be HOST:PORT" in cli(*command, "local", code=2).err
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert f"no Ray cluster answers at {address}" in cli(*command, address, code=1).err
