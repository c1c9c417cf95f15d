"""Runs in other processes: joblib's, and a real Ray cluster's."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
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


@pytest.fixture(params=["joblib", slow("ray")])
def workers(request):
    return (
        Workers(2) if request.param == "joblib" else Workers(1, request.getfixturevalue("cluster"))
    )


def untimed(table):
    return table[[name for name in table if not name.endswith("_s")]]


@pytest.mark.parametrize("workers", ["joblib", "ray"], indirect=True)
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


@pytest.mark.slow
def test_a_bench_that_loses_one_of_two_nodes_gives_a_local_runs_results(cli, ray_folder, tmp_path):
    bench = ["bench", "DeepPeak-v1", "--controllers", "mpc", "--episodes", "12", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with ray_head.node_process(ray_folder, 1) as address:
        with ray_head.node_process(ray_folder, 1, address):
            command = [sys.executable, "-m", "flexenv", *bench, "--ray", address, "--out", "there"]
            run = subprocess.Popen(command, cwd=tmp_path, text=True, **pipes)
            while len([*tmp_path.glob("there/episodes/mpc-*.npz")]) < 4 and run.poll() is None:
                time.sleep(0.1)
        try:
            printed, said = run.communicate(timeout=600)
        finally:
            run.kill()
    assert run.returncode == 0, said
    assert "A worker died" in said  # so the second node was at work when it stopped
    here, there = (json.loads(text)["episodes"] for text in (cli(*bench).out, printed))
    assert len(here) == 12
    assert untimed(pd.DataFrame(here)).equals(untimed(pd.DataFrame(there)))


def test_an_address_without_a_cluster_is_named(cli):
    ray_head.require_loopback()
    command = "bench", "DeepPeak", "--controllers", "rule", "--ray"
    assert "must be HOST:PORT" in cli(*command, "local", code=2).err
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert f"no Ray cluster answers at {address}" in cli(*command, address, code=1).err
